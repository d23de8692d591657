/* Packs the phrases, and ranks the suffixes of the few that are too long to compare key by key. */
#include "base/parallel.h"
#include "construct/pfp.h"

/* A suffix's position shares a word with 24 bits of its phrase's frequency. */
#define LARGEST_DICTIONARY (UINT64_C(1) << 40)

typedef struct packing {
    rl_dictionary *dictionary;
    const rl_strings *phrases;
    _Atomic bool seen[256];
    uint16_t symbols[256];
} packing;

static bool note_letters(void *context, rl_task task) {
    packing *p = context;
    const uint8_t *bytes = p->phrases->bytes.items;
    bool seen[256] = {0};
    for (uint64_t i = task.from; i < task.to; i++)
        seen[bytes[i]] = true;
    for (unsigned byte = 0; byte < 256; byte++)
        if (seen[byte])
            p->seen[byte] = true;
    return true;
}

static void number_symbols(packing *p, const uint16_t codes[256]) {
    rl_dictionary *d = p->dictionary;
    uint16_t count = 0;
    for (uint16_t code = 1; code < RL_CODES; code++) {
        for (unsigned byte = 0; byte < 256; byte++) {
            if (p->seen[byte] && codes[byte] == code) {
                p->symbols[byte] = ++count;
                d->codes[count] = code;
            }
        }
    }
    d->symbol_bits = rl_width(count | 1U);
    d->key_symbols = RL_KEY_BITS / d->symbol_bits;
    for (unsigned i = 0; i < d->key_symbols; i++)
        d->low_bits |= UINT64_C(1) << i * d->symbol_bits;
}

/* The fields [from, to): a key's worth of zeros, then the text backwards. */
static bool pack_symbols(void *context, rl_task task) {
    const packing *p = context;
    const rl_dictionary *d = p->dictionary;
    const uint64_t width = d->symbol_bits, last = d->size - 1 + d->key_symbols;
    const uint8_t *bytes = p->phrases->bytes.items;
    rl_bit_writer writer = {d->bits + task.from * width / 8, 0, 0};
    for (uint64_t field = task.from; field < task.to;) {
        uint64_t position = last - field;
        uint64_t phrase = rl_part_of(&d->phrases, rl_min(position, d->size - 1));
        if (position == 0 || position + 1 >= rl_phrase_start(d, phrase + 1)) {
            rl_bits_put(&writer, 0, width);
            field++;
            continue;
        }
        uint64_t count = rl_min(position + 1 - rl_phrase_start(d, phrase), task.to - field);
        for (uint64_t i = 0; i < count; i++)
            rl_bits_put(&writer, p->symbols[bytes[position - phrase - 1 - i]], width);
        field += count;
    }
    rl_bits_flush(&writer);
    return true;
}

/* Replaces each suffix's place in `ranks` by a number that suffixes share if they agree to the end
 * of their phrases. The comparisons carry over, as in Kasai's algorithm. */
static void share_ranks(rl_array text, rl_array suffixes, rl_array ranks, uint64_t count) {
    for (uint64_t k = 0; k < count; k++)
        rl_set(ranks, rl_get(suffixes, k), k);
    for (uint64_t i = 0, same = 0; i<count; i++, same -= same> 0) {
        uint64_t k = rl_get(ranks, i), j = rl_get(suffixes, k - (k > 0));
        while (k && rl_get(text, i + same) > 1 &&
               rl_get(text, i + same) / 2 == rl_get(text, j + same) / 2)
            same++;
        rl_set(ranks, i, !k || rl_get(text, i + same) > 1 || rl_get(text, j + same) > 1);
    }
    for (uint64_t k = 0, rank = 0; k < count; k++) {
        rank += rl_get(ranks, rl_get(suffixes, k));
        rl_set(ranks, rl_get(suffixes, k), rank);
    }
}

static bool rank_long_phrases(rl_job *job, rl_dictionary *d) {
    uint64_t count = 0;
    if (!rl_array_new(job, &d->deep_first, d->phrases.count + 1, d->size))
        return false;
    for (uint64_t phrase = 0; phrase < d->phrases.count; phrase++) {
        uint64_t size = rl_phrase_start(d, phrase + 1) - rl_phrase_start(d, phrase);
        rl_set(d->deep_first, phrase, count);
        count += size > d->deepest ? size : 0;
    }
    rl_set(d->deep_first, d->phrases.count, count);
    if (!count)
        return true;
    rl_array text = {0}, suffixes = {0};
    uint64_t largest = 2 * rl_max(count, RL_CODES) + 1;
    bool ok = rl_array_new(job, &text, count, largest) &&
              rl_array_new(job, &suffixes, count, largest) &&
              rl_array_new(job, &d->deep_ranks, count, count);
    for (uint64_t phrase = 0, at = 0; ok && phrase < d->phrases.count; phrase++)
        for (uint64_t from = rl_phrase_start(d, phrase); at < rl_get(d->deep_first, phrase + 1);)
            rl_set(text, at++, rl_dictionary_symbol(d, from++));
    ok = ok && rl_sais(job, text, suffixes, count, RL_CODES);
    if (ok)
        share_ranks(text, suffixes, d->deep_ranks, count);
    rl_array_free(&text);
    rl_array_free(&suffixes);
    return ok;
}

bool rl_dictionary_build(rl_job *job, rl_dictionary *d, rl_parse *parse, const uint16_t codes[256],
                         uint64_t deepest) {
    packing p = {.dictionary = d, .phrases = &parse->phrases};
    const uint64_t count = parse->phrases.ends.count;
    rl_stage(job, "packing phrases");
    d->size = 1 + parse->phrases.bytes.count + count;
    d->phrases.count = count;
    d->final = parse->final.items;
    d->deepest = deepest;
    if (d->size > LARGEST_DICTIONARY)
        return RL_BAD_DATA(job,
                           "the distinct phrases have more than 2^40 symbols, which is the limit");
    if (!rl_array_new(job, &d->phrases.starts, count + 1, d->size) ||
        !rl_parallel(job, parse->phrases.bytes.count, 16 * RL_GRAIN, note_letters, &p))
        return false;
    for (uint64_t phrase = 0; phrase <= count; phrase++)
        rl_set(d->phrases.starts, phrase,
               1 + phrase + (phrase ? parse->phrases.ends.items[phrase - 1] : 0));
    number_symbols(&p, codes);
    uint64_t fields = d->size + d->key_symbols, bytes = rl_bits_bytes(fields, d->symbol_bits);
    if (!rl_partition_index(job, &d->phrases) || !RL_NEW(job, d->bits, bytes))
        return false;
    memset(d->bits + bytes - 16, 0, 16);
    bool ok = rl_parallel(job, fields, 16 * RL_GRAIN, pack_symbols, &p);
    rl_strings_free(&parse->phrases);
    return ok && rank_long_phrases(job, d);
}

void rl_dictionary_free(rl_dictionary *d) {
    free(d->bits);
    rl_partition_free(&d->phrases);
    rl_array_free(&d->deep_first);
    rl_array_free(&d->deep_ranks);
}
