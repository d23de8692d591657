/* The stage `runs`, whose piece is one stretch of the BWT; and the reading of all those
 * stretches. */
#include "shards/construction.h"
#include "shards/join_piece.h"

typedef struct runs_summary {
    uint64_t digest; /* the join piece's */
    uint64_t size, length, zeros;
    rl_run last;
} runs_summary;

bool rl_shard_write_runs(rl_job *job, rl_plan_id plan, uint64_t shard, const char *join_path,
                         runlap_output *output) {
    const rl_bucket_range range = {.number = shard, .count = plan.shards};
    rl_join_piece joined = {0};
    rl_runs runs = {0};
    bool ok = rl_join_piece_read(job, join_path, plan, false, &joined);
    ok = ok && rl_sort_suffixes(job, &joined.dictionary, &joined.occurrences, joined.tuning, range,
                                &runs);
    const runs_summary s = {.digest = joined.digest,
                            .size = runs.bytes.count,
                            .length = runs.length,
                            .zeros = runs.zeros,
                            .last = runs.last};
    rl_join_piece_free(&joined);
    const rl_section_bytes sections[] = {
        {.tag = "pSUM", .bytes = &s, .size = sizeof s},
        {.tag = "pRUN", .bytes = runs.bytes.items, .size = s.size}};
    const rl_piece_label label = {.plan = plan, .kind = RL_PIECE_RUNS, .shard = shard};
    ok = ok && rl_piece_write(job, label, sections, 2, (rl_more_sections){0}, output);
    rl_runs_free(&runs);
    return ok;
}

static bool append_runs_piece(rl_job *job, const char *path, rl_piece_label label, uint64_t digest,
                              rl_runs *runs) {
    rl_container *file = rl_piece_open(job, path, label);
    runs_summary s = {0};
    bool ok = file && rl_piece_read(job, file, "pSUM", &s, sizeof s);
    if (ok && s.digest != digest)
        ok = RL_BAD_DATA(
            job,
            "this piece was made from other strings than the join piece has; run its stage again");
    rl_runs stretch = {.bytes.count = s.size, .last = s.last, .length = s.length, .zeros = s.zeros};
    stretch.bytes.items = ok ? rl_piece_load(job, file, "pRUN", s.size) : NULL;
    ok = stretch.bytes.items && rl_runs_join(job, runs, &stretch, 1);
    rl_runs_free(&stretch);
    rl_piece_close(job, file);
    return ok;
}

bool rl_shards_read_runs(rl_job *job, rl_plan_id plan, const char *join_path,
                         const char *const *runs_paths, rl_runs *runs) {
    rl_join_piece joined = {0};
    bool ok = rl_join_piece_read(job, join_path, plan, true, &joined);
    runs->string_starts = rl_array_take(&joined.string_starts);
    runs->sorted_strings = rl_array_take(&joined.sorted_strings);
    for (uint64_t shard = 0; ok && shard < plan.shards; shard++) {
        const rl_piece_label label = {.plan = plan, .kind = RL_PIECE_RUNS, .shard = shard};
        ok = append_runs_piece(job, runs_paths[shard], label, joined.digest, runs);
    }
    if (ok && (runs->zeros != joined.strings ||
               runs->length != rl_get(runs->string_starts, joined.strings)))
        ok = RL_BAD_DATA(job, "the runs pieces do not add up to the text; run their stage again");
    rl_join_piece_free(&joined);
    return ok;
}
