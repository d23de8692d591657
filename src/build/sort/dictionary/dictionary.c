/* Packs the phrases, and ranks the suffixes of the few that are too long to compare key by key. */
#include "build/sort/dictionary/dictionary.h"

#include "base/parallel.h"
#include "build/sort/integers/integers.h"

/* A suffix's position shares a word with at least 24 bits about its phrase. */
#define LARGEST_DICTIONARY (UINT64_C(1) << 40)
/* Phrases for one task: about a megabyte of them. */
#define PHRASE_GRAIN 8192

typedef struct packing {
    rl_dictionary *dictionary;
    const rl_phrases *phrases;
    _Atomic bool seen[256];
    uint16_t symbols[256];
    uint16_t quarter_symbols[4][256]; /* for each byte of a packed phrase (build/parse/bases.h) */
} packing;

static bool note_letters(void *context, rl_task task) {
    packing *p = context;
    bool seen[2][256] = {0}; /* as a letter, and as four bases */
    for (uint64_t i = task.from; i < task.to; i++) {
        const rl_phrase phrase = p->phrases->list.items[i];
        for (uint64_t at = 0, size = rl_phrase_bytes(&phrase); at < size; at++)
            seen[phrase.packed][phrase.bytes[at]] = true;
    }
    for (unsigned byte = 0; byte < 256; byte++)
        for (uint64_t quarter = 0; seen[1][byte] && quarter < 4; quarter++)
            seen[0][rl_base_in((uint8_t)byte, quarter)] = true;
    for (unsigned byte = 0; byte < 256; byte++)
        if (seen[0][byte])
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
    for (uint64_t quarter = 0; quarter < 4; quarter++)
        for (unsigned byte = 0; byte < 256; byte++)
            p->quarter_symbols[quarter][byte] = p->symbols[rl_base_in((uint8_t)byte, quarter)];
    rl_dictionary_set_width(d, rl_width(count | 2U));
}

void rl_dictionary_set_width(rl_dictionary *d, unsigned symbol_bits) {
    d->symbol_bits = symbol_bits;
    d->key_symbols = RL_LOAD_BITS / d->symbol_bits - 1;
    d->key_bits = d->key_symbols * d->symbol_bits;
    d->gap = (unsigned)rl_ceil_div(RL_BUCKET_BITS, d->symbol_bits);
    for (unsigned i = 0; i < d->key_symbols; i++)
        d->low_bits |= UINT64_C(1) << i * d->symbol_bits;
}

void rl_dictionary_set_depths(rl_dictionary *d, rl_pfp_tuning tuning) {
    d->long_trigger = rl_long_trigger_length(tuning.longest_period);
    d->deepest = rl_max(tuning.deepest, d->long_trigger + 1);
}

RL_INLINE uint64_t spelled_size(const rl_dictionary *d, const rl_phrase *phrase) {
    return phrase->size + (rl_tag_steps(phrase->tag) ? rl_tandem_tail(d, phrase->tag) : 0);
}

static bool measure_phrases(void *context, rl_task task) {
    const packing *p = context;
    const rl_dictionary *d = p->dictionary;
    for (uint64_t phrase = task.from; phrase < task.to; phrase++) {
        rl_set(d->phrases.starts, phrase,
               spelled_size(d, &p->phrases->list.items[phrase]) + d->gap);
        d->tags[phrase] = p->phrases->list.items[phrase].tag;
    }
    return true;
}

/* Writes the symbols of the `count` bytes before `end`, the last one first. */
RL_INLINE void pack_backwards(const uint16_t *symbols, rl_bit_writer *writer, const uint8_t *end,
                              uint64_t count, uint64_t width) {
    for (; count >= 7; count -= 7) { /* seven symbols of nine bits fit a word */
        uint64_t word = 0;
        end -= 7;
#pragma GCC unroll 7
        for (unsigned i = 0; i < 7; i++)
            word = word << width | symbols[end[i]];
        rl_bits_put(writer, word, 7 * width);
    }
    uint64_t word = 0;
    for (const uint8_t *at = end - count; at < end; at++)
        word = word << width | symbols[*at];
    rl_bits_put(writer, word, count * width);
}

/* Writes the task's fields of `bits`, each one symbol wide. dictionary.h draws their order. */
static bool pack_symbols(void *context, rl_task task) {
    const packing *p = context;
    const rl_dictionary *d = p->dictionary;
    const uint64_t width = d->symbol_bits, text_fields = d->size + RL_FRONT_ZEROS;
    rl_bit_writer writer = {.next = d->bits + task.from * width / 8};
    uint64_t phrase = rl_segment_of(&d->phrases, rl_min(text_fields - task.from, d->size - 1));
    for (uint64_t field = task.from, count; field < task.to; field += count) {
        const uint64_t end = text_fields - field; /* of the positions that are left */
        while (phrase && rl_phrase_start(d, phrase) >= end)
            phrase--;
        const rl_phrase *source = &p->phrases->list.items[phrase];
        const uint64_t left = end - rl_phrase_start(d, phrase);
        if (!left || left > spelled_size(d, source)) {
            count = left ? rl_min(rl_min(left - spelled_size(d, source), 7), task.to - field) : 1;
            rl_bits_put(&writer, 0, count * width);
        } else if (left > source->size) { /* a tandem repeat, past its first period */
            count = 1;
            rl_bits_put(&writer, p->symbols[source->bytes[(left - 1) % source->size]], width);
        } else if (source->packed) {
            const uint64_t quarter = rl_quarter_of(source->size, left - 1);
            const uint64_t start = quarter * rl_quarter_length(source->size);
            const uint8_t *last = source->bytes + (left - rl_quarter_start(source->size, quarter));
            count = rl_min(left - start, task.to - field);
            pack_backwards(p->quarter_symbols[quarter], &writer, last, count, width);
        } else {
            count = rl_min(left, task.to - field);
            pack_backwards(p->symbols, &writer, source->bytes + left, count, width);
        }
    }
    rl_bits_flush(&writer);
    return true;
}

/* Fills `ranks` with numbers in the order of the suffixes, which two suffixes share if they
 * agree to the end of their phrases. rl_sais has doubled the text, so a value of 0 or 1 is a
 * phrase's end.
 *
 * The first loop inverts the suffix array. The second marks each suffix that differs from the
 * one before it in sorted order; its matches carry over, as in Kasai's algorithm. The third sums
 * the marks. */
static void share_ranks(rl_array text, rl_array suffixes, rl_array ranks, uint64_t count) {
    for (uint64_t k = 0; k < count; k++)
        rl_set(ranks, rl_get(suffixes, k), k);
    for (uint64_t i = 0, same = 0; i < count; i++, same -= same != 0) {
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
    bool ok = rl_array_new(job, &text, count, largest);
    ok = ok && rl_array_new(job, &suffixes, count, largest);
    ok = ok && rl_array_new(job, &d->deep_ranks, count, count);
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

static bool place_phrases(rl_job *job, packing *p) {
    rl_dictionary *d = p->dictionary;
    const uint64_t count = d->phrases.count = p->phrases->list.count;

    if (d->size >= LARGEST_DICTIONARY)
        return RL_BAD_DATA(job,
                           "the distinct phrases have more than 2^40 symbols, which is the limit");
    if (!rl_array_new(job, &d->phrases.starts, count + 1, d->size) || !RL_NEW(job, d->tags, count))
        return false;
    if (!rl_parallel(job, count, PHRASE_GRAIN, measure_phrases, p))
        return false;
    return rl_prefix_sums(job, d->phrases.starts, count) && rl_partition_index(job, &d->phrases);
}

bool rl_dictionary_build(rl_job *job, rl_dictionary *d, rl_phrases *phrases,
                         const uint16_t codes[256], rl_pfp_tuning tuning) {
    packing p = {.dictionary = d, .phrases = phrases};
    rl_dictionary_set_depths(d, tuning);
    rl_phrases_close(phrases);
    if (!rl_parallel(job, phrases->list.count, PHRASE_GRAIN, note_letters, &p))
        return false;
    number_symbols(&p, codes);
    for (uint64_t i = 0; i < phrases->list.count; i++)
        d->size += spelled_size(d, &phrases->list.items[i]) + d->gap;
    const uint64_t fields = d->size + RL_FRONT_ZEROS + 1;
    const uint64_t bytes = rl_dictionary_bytes(d);
    if (!place_phrases(job, &p) || !RL_NEW(job, d->bits, bytes))
        return false;
    memset(d->bits + bytes - 16, 0, 16);
    const bool ok = rl_parallel(job, fields, 4 * RL_GRAIN, pack_symbols, &p);
    rl_phrases_free(phrases);
    return ok && rank_long_phrases(job, d);
}

void rl_dictionary_free(rl_dictionary *d) {
    free(d->bits);
    free(d->tags);
    rl_partition_free(&d->phrases);
    rl_array_free(&d->deep_first);
    rl_array_free(&d->deep_ranks);
}
