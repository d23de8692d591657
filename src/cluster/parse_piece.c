#include "cluster/parse_piece.h"

#include "base/parallel.h"
#include "base/sort.h"
#include "build/parse/superphrases.h"

bool rl_plan_triggers_choose(rl_job *job, const uint8_t *sample, uint64_t size,
                             rl_plan_triggers *triggers) {
    uint8_t *padded;
    if (!RL_NEW_ZERO(job, padded, size + RL_SCAN_PADDING))
        return false;
    if (size)
        memcpy(padded, sample, size);
    const rl_triggers chosen = rl_triggers_choose(padded, size, RL_PFP_TUNING.trigger_bits);
    _Static_assert(sizeof chosen.weights == sizeof triggers->weights, "a plan has all weights");
    memcpy(triggers->weights, chosen.weights, sizeof chosen.weights);
    triggers->largest_hash = chosen.largest_hash;
    free(padded);
    return true;
}

void rl_shard_start(rl_sorter *sorter, rl_plan_triggers triggers) {
    sorter->method = RL_METHOD_PFP;
    sorter->triggers = (rl_triggers){.largest_hash = triggers.largest_hash, .isa = rl_isa_in_use()};
    memcpy(sorter->triggers.weights, triggers.weights, sizeof triggers.weights);
}

typedef struct phrase_hashing {
    const rl_phrase *phrases;
    uint64_t *hashes; /* by the entries of a parse: 0 for a sentinel, then one for each phrase */
} phrase_hashing;

static bool hash_phrases(void *context, rl_task task) {
    const phrase_hashing *h = context;
    for (uint64_t i = task.from; i < task.to; i++)
        h->hashes[i + 1] = rl_phrase_hash(&h->phrases[i]);
    return true;
}

static bool digest_parse(rl_job *job, const rl_parse *parse, uint64_t *digest) {
    phrase_hashing h = {.phrases = parse->phrases.list.items};
    const bool ok = RL_NEW_ZERO(job, h.hashes, parse->phrases.list.count + 1) &&
                    rl_parallel(job, parse->phrases.list.count, RL_GRAIN / 16, hash_phrases, &h);
    uint64_t sum = 0;
    for (uint64_t i = 0; ok && i < parse->sequence.count; i++)
        sum = rl_digest_add(sum, h.hashes[parse->sequence.items[i]]);
    *digest = sum;
    free(h.hashes);
    return ok;
}

/* A list of phrases takes two sections: a pair of each one's size and tag, and then their bytes.
 * Bit 63 of the size is set if the phrase is packed. */
typedef struct stored_phrases {
    rl_pair *shapes;
    uint8_t *bytes;
} stored_phrases;

/* Fills in the bytes and sizes of both sections, and frees `phrases`. */
static bool store_phrases(rl_job *job, rl_phrases *phrases, stored_phrases *stored,
                          rl_section_bytes sections[2]) {
    const uint64_t count = phrases->list.count;
    uint64_t size = 0;
    for (uint64_t i = 0; i < phrases->chunks.count; i++)
        size += phrases->chunks.items[i].count;
    if (!RL_NEW(job, stored->shapes, count) || !RL_NEW(job, stored->bytes, size))
        return false;
    for (uint64_t i = 0, at = 0; i < count; i++) {
        const rl_phrase phrase = phrases->list.items[i];
        stored->shapes[i] =
            (rl_pair){.key = (uint64_t)phrase.packed << 63 | phrase.size, .value = phrase.tag};
        memcpy(stored->bytes + at, phrase.bytes, rl_phrase_bytes(&phrase));
        at += rl_phrase_bytes(&phrase);
    }
    sections[0].bytes = stored->shapes;
    sections[0].size = count * sizeof *stored->shapes;
    sections[1].bytes = stored->bytes;
    sections[1].size = size;
    rl_phrases_free(phrases);
    return true;
}

static bool load_phrases(rl_job *job, const rl_container *file, const char *shapes_tag,
                         const char *bytes_tag, rl_phrase_list *list) {
    rl_blob blob = {0};
    bool ok = rl_container_load(job, file, shapes_tag, 0, &blob);
    const rl_pair *shapes = (const void *)blob.bytes;
    list->count = ok ? blob.size / sizeof *shapes : 0;
    ok = ok && RL_NEW(job, list->items, list->count);
    for (uint64_t i = 0; ok && i < list->count; i++) {
        list->items[i] = (rl_phrase){.size = shapes[i].key & INT64_MAX,
                                     .packed = shapes[i].key > INT64_MAX,
                                     .tag = shapes[i].value};
        list->size += rl_phrase_bytes(&list->items[i]);
    }
    rl_blob_free(&blob);
    list->bytes = ok ? rl_piece_load(job, file, bytes_tag, list->size) : NULL;
    for (uint64_t i = 0, at = 0; list->bytes && i < list->count; i++) {
        list->items[i].bytes = list->bytes + at;
        at += rl_phrase_bytes(&list->items[i]);
    }
    return list->bytes != NULL;
}

static rl_parse_summary summarize_sorter(const rl_sorter *sorter) {
    rl_parse_summary summary = {
        .settings = {.tuning = sorter->tuning,
                     .triggers.largest_hash = sorter->triggers.largest_hash},
        .strings = sorter->string_ends.count};
    memcpy(summary.settings.codes, sorter->codes, sizeof sorter->codes);
    memcpy(summary.settings.triggers.weights, sorter->triggers.weights,
           sizeof sorter->triggers.weights);
    return summary;
}

bool rl_shard_write_parse(rl_job *job, rl_sorter *sorter, rl_plan_id plan, uint64_t shard,
                          rl_more_sections more, runlap_output *output) {
    rl_parse_summary summary = summarize_sorter(sorter);
    rl_parse parse = {0}, superparse = {0};
    rl_array starts = {0};
    stored_phrases phrases = {0}, superphrases = {0};
    bool ok = rl_sorter_give_parse(job, sorter, &parse, &starts);
    ok = ok && rl_parse_again(job, &parse, summary.settings.tuning.super_bits, &superparse);
    ok = ok && digest_parse(job, &parse, &summary.digest);
    free(parse.sequence.items);
    parse.sequence.items = NULL;
    summary.entries = superparse.sequence.count;
    rl_section_bytes sections[] = {{.tag = "pPHS"},
                                   {.tag = "pPHB"},
                                   {.tag = "pSUS"},
                                   {.tag = "pSUB"},
                                   {.tag = "pSUM", .bytes = &summary, .size = sizeof summary},
                                   {.tag = "pSEQ",
                                    .bytes = superparse.sequence.items,
                                    .size = summary.entries * sizeof(uint32_t)},
                                   rl_array_section("pSTA", starts, summary.strings + 1)};
    ok = ok && store_phrases(job, &parse.phrases, &phrases, sections);
    ok = ok && store_phrases(job, &superparse.phrases, &superphrases, sections + 2);
    const rl_piece_label label = {.plan = plan, .kind = RL_PIECE_PARSE, .shard = shard};
    ok = ok &&
         rl_piece_write(job, label, sections, sizeof sections / sizeof *sections, more, output);
    free(phrases.shapes);
    free(phrases.bytes);
    free(superphrases.shapes);
    free(superphrases.bytes);
    rl_array_free(&starts);
    rl_parse_free(&parse);
    rl_parse_free(&superparse);
    return ok;
}

bool rl_parse_piece_read(rl_job *job, const rl_container *file, rl_parse_piece *piece) {
    bool ok = rl_piece_read(job, file, "pSUM", &piece->summary, sizeof piece->summary);
    ok = ok && load_phrases(job, file, "pPHS", "pPHB", &piece->phrases);
    ok = ok && load_phrases(job, file, "pSUS", "pSUB", &piece->superphrases);
    ok = ok &&
         rl_piece_load_array(job, file, "pSTA", piece->summary.strings + 1, &piece->string_starts);
    if (ok)
        piece->sequence =
            rl_piece_load(job, file, "pSEQ", piece->summary.entries * sizeof(uint32_t));
    return piece->sequence != NULL;
}

void rl_parse_piece_free(rl_parse_piece *piece) {
    free(piece->phrases.items);
    free(piece->phrases.bytes);
    free(piece->superphrases.items);
    free(piece->superphrases.bytes);
    free(piece->sequence);
    rl_array_free(&piece->string_starts);
    *piece = (rl_parse_piece){0};
}
