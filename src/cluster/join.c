/* The stage `join`: gives the shards' phrases and superphrases common numbers, one shard at a time,
 * and orders the parse from the joined superparse (build/sort/occurrences/parse_bwt.c). */
#include "build/sort/dictionary/footprint.h"
#include "build/sort/occurrences/parse_bwt.h"
#include "cluster/join_piece.h"
#include "cluster/parse_piece.h"

/* The shards so far, as if they were one. */
typedef struct joined_shards {
    rl_parse_settings settings;
    uint64_t digest;
    rl_phrases phrases;
    rl_parse superparse;
    rl_words string_ends;
} joined_shards;

/* Rewrites entries of a shard's parse or superparse. numbers[i] is the new entry for phrase i. */
static bool renumber_entries(rl_job *job, const uint32_t *from, uint32_t *to, uint64_t count,
                             const uint32_t *numbers, uint64_t phrases) {
    for (uint64_t i = 0; i < count; i++) {
        if (from[i] > phrases)
            return RL_DAMAGED(job, "it refers to a phrase that it does not have");
        to[i] = from[i] ? numbers[from[i] - 1] : 0;
    }
    return true;
}

static bool join_parse(rl_job *job, joined_shards *j, const rl_parse_piece *piece) {
    const rl_phrase_list *phrases = &piece->phrases, *supers = &piece->superphrases;
    const uint64_t entries = piece->summary.entries;
    uint32_t *numbers, *spelled = (void *)supers->bytes;
    rl_stage(job, "joining phrases");
    bool ok = RL_NEW(job, numbers, rl_max(phrases->count, supers->count));
    ok = ok && rl_phrases_add(job, &j->phrases, phrases->items, phrases->count, numbers);
    ok = ok && renumber_entries(job, spelled, spelled, supers->size / sizeof *spelled, numbers,
                                phrases->count);
    ok = ok && rl_phrases_add(job, &j->superparse.phrases, supers->items, supers->count, numbers);
    ok = ok && RL_RESERVE(job, &j->superparse.sequence, entries);
    ok = ok && renumber_entries(job, piece->sequence,
                                j->superparse.sequence.items + j->superparse.sequence.count,
                                entries, numbers, supers->count);
    j->superparse.sequence.count += ok ? entries : 0;
    free(numbers);
    return ok;
}

static bool join_strings(rl_job *job, joined_shards *j, const rl_parse_piece *piece) {
    rl_words *ends = &j->string_ends;
    const uint64_t start = ends->count ? ends->items[ends->count - 1] : 0;
    if (!RL_RESERVE(job, ends, piece->summary.strings))
        return false;
    for (uint64_t k = 1; k <= piece->summary.strings; k++)
        ends->items[ends->count++] = start + rl_get(piece->string_starts, k);
    j->digest = rl_digest_add(j->digest, piece->summary.digest);
    return true;
}

static bool join_shard(rl_job *job, joined_shards *j, const char *path, rl_piece_label label) {
    rl_container *file = rl_piece_open(job, path, label);
    rl_parse_piece piece = {0};
    bool ok = file && rl_parse_piece_read(job, file, &piece);
    if (!label.shard)
        j->settings = piece.summary.settings;
    if (ok && memcmp(&j->settings, &piece.summary.settings, sizeof j->settings) != 0)
        ok = RL_BAD_DATA(
            job, "this piece has another alphabet or other triggers than that of the first shard");
    ok = ok && join_parse(job, j, &piece) && join_strings(job, j, &piece);
    rl_parse_piece_free(&piece);
    rl_piece_close(job, file);
    return ok;
}

static bool check_room(rl_job *job, joined_shards *j, double share, uint64_t memory) {
    const rl_words ends = j->string_ends;
    const rl_footprint so_far = {.bytes = rl_bytes_to_order(rl_measure_parse(&j->phrases, 0)),
                                 .symbols = ends.count ? ends.items[ends.count - 1] : 0,
                                 .share = share};
    return rl_check_footprint(job, so_far, memory);
}

static bool describe_strings(rl_job *job, const joined_shards *j, rl_join_piece *piece) {
    const rl_words ends = j->string_ends;
    if (!ends.count)
        return RL_BAD_DATA(job, "the input has no records");
    *piece =
        (rl_join_piece){.tuning = j->settings.tuning, .digest = j->digest, .strings = ends.count};
    return rl_list_string_starts(job, &ends, &piece->string_starts);
}

static bool order_joined_parse(rl_job *job, joined_shards *j, rl_join_piece *piece) {
    rl_sorted_phrases sorted = {0};
    rl_stage(job, "packing phrases");
    bool ok =
        rl_dictionary_build(job, &piece->dictionary, &j->phrases, j->settings.codes, piece->tuning);
    ok = ok && rl_sort_phrases(job, &piece->dictionary, piece->tuning, &sorted);
    ok = ok && rl_occurrences_from_superparse(job, &piece->occurrences, &j->superparse, &sorted,
                                              piece->dictionary.tags, piece->tuning,
                                              &piece->sorted_strings);
    rl_sorted_phrases_free(&sorted);
    return ok;
}

bool rl_shards_join(rl_job *job, rl_plan_id plan, const char *const *parse_paths,
                    rl_more_sections more, runlap_output *output) {
    joined_shards j = {0};
    rl_join_piece piece = {0};
    const uint64_t memory = rl_machine_at("").memory;
    bool ok = true;
    for (uint64_t shard = 0; ok && shard < plan.shards; shard++) {
        ok = join_shard(job, &j, parse_paths[shard],
                        (rl_piece_label){.plan = plan, .kind = RL_PIECE_PARSE, .shard = shard});
        ok = ok && check_room(job, &j, (double)(shard + 1) / (double)plan.shards, memory);
    }
    rl_phrases_close(&j.superparse.phrases);
    ok = ok && describe_strings(job, &j, &piece);
    free(j.string_ends.items);
    ok = ok && order_joined_parse(job, &j, &piece);
    ok = ok && rl_join_piece_write(job, &piece, plan, more, output);
    rl_phrases_free(&j.phrases);
    rl_parse_free(&j.superparse);
    rl_join_piece_free(&piece);
    return ok;
}
