/* The stage `runs`, whose piece is one stretch of the BWT; and the reading of all those stretches.
 *
 * A list of runs takes two bytes for each, which is four times the blocks of a genome. So the runs
 * are encoded as they come, in about five bits each where nothing repeats. From its lowest bit on,
 * a run whose length has `width` bits below the top one is:
 *
 *     | code, in code_bits | `width` zeros | a one | those `width` bits of the length |
 *
 * With 3 bits for a code, five G (code 3, length 101) are 011, then 00, 1 and 01. */
#include "cluster/construction.h"
#include "cluster/join_piece.h"

/* The most that a run takes, and the bytes that a load may reach beyond it. */
#define RUN_ROOM 32

typedef struct runs_summary {
    uint64_t digest; /* the join piece's */
    uint64_t count, code_bits, size;
} runs_summary;

typedef struct run_encoder {
    runs_summary summary;
    rl_bytes bytes;       /* counts the whole words */
    rl_bit_writer writer; /* has the rest */
} run_encoder;

static bool encode_runs(rl_job *job, run_encoder *e, rl_run_reader reader) {
    const uint64_t code_bits = e->summary.code_bits;
    rl_bit_writer writer = e->writer;
    for (rl_run run; rl_runs_next(&reader, &run); e->summary.count++) {
        const uint64_t width = rl_width(run.length >> 1);
        if (!RL_RESERVE(job, &e->bytes, RUN_ROOM))
            return false;
        writer.next = e->bytes.items + e->bytes.count;
        rl_bits_put(&writer, run.code | UINT64_C(1) << (code_bits + width), code_bits + width + 1);
        rl_bits_put(&writer, run.length & rl_mask(width), width);
        e->bytes.count = (uint64_t)(writer.next - e->bytes.items);
    }
    e->writer = writer;
    return true;
}

static bool take_runs(void *context, rl_job *job, rl_runs *runs) {
    const rl_run_reader all_but_last = {.at = runs->bytes.items, .left = runs->bytes.count};
    runs->bytes.count = 0;
    return encode_runs(job, context, all_but_last);
}

static bool finish_encoding(rl_job *job, run_encoder *e, const rl_runs *runs) {
    const uint64_t tail[RUN_ROOM / 8] = {0};
    const bool ok = encode_runs(job, e, rl_runs_read(runs)) &&
                    rl_bytes_append(job, &e->bytes, &e->writer.word, sizeof e->writer.word) &&
                    rl_bytes_append(job, &e->bytes, tail, sizeof tail);
    e->summary.size = e->bytes.count;
    return ok;
}

bool rl_shard_write_runs(rl_job *job, rl_plan_id plan, uint64_t shard, const char *join_path,
                         runlap_output *output) {
    const rl_bucket_range range = {.number = shard, .count = plan.shards};
    rl_join_piece joined = {0};
    run_encoder e = {0};
    const rl_run_sink sink = {.take = take_runs, .context = &e};
    rl_runs runs = {.sink = &sink};
    bool ok = rl_join_piece_read(job, join_path, plan, false, &joined);
    e.summary.digest = joined.digest;
    for (uint64_t symbol = 0; symbol < RL_CODES; symbol++)
        e.summary.code_bits =
            rl_max(e.summary.code_bits, rl_width(joined.dictionary.codes[symbol]));
    ok = ok && rl_sort_suffixes(job, &joined.dictionary, &joined.occurrences, joined.tuning, range,
                                (rl_forecast){0}, &runs);
    rl_join_piece_free(&joined);
    ok = ok && finish_encoding(job, &e, &runs);
    rl_runs_free(&runs);
    const rl_section_bytes sections[] = {
        {.tag = "pSUM", .bytes = &e.summary, .size = sizeof e.summary},
        {.tag = "pRUN", .bytes = e.bytes.items, .size = e.bytes.count}};
    const rl_piece_label label = {.plan = plan, .kind = RL_PIECE_RUNS, .shard = shard};
    ok = ok && rl_piece_write(job, label, sections, 2, (rl_more_sections){0}, output);
    free(e.bytes.items);
    return ok;
}

static bool decode_runs(rl_job *job, const runs_summary *s, const uint8_t *bytes, rl_runs *runs) {
    const uint64_t code_bits = rl_min(s->code_bits, rl_width(RL_CODES));
    for (uint64_t i = 0, bit = 0; i < s->count; i++) {
        if (bit / 8 + RUN_ROOM > s->size)
            return RL_DAMAGED(job, "it has fewer runs than it says");
        const uint64_t code = rl_bits_get(bytes, bit, rl_mask(code_bits));
        const uint64_t zeros = rl_bits_get(bytes, bit + code_bits, RUNLAP_MAX_N - 1);
        const uint64_t width = (uint64_t)__builtin_ctzll(zeros | RUNLAP_MAX_N);
        bit += code_bits + width + 1;
        const uint64_t length = UINT64_C(1) << width | rl_bits_get(bytes, bit, rl_mask(width));
        bit += width;
        if (!rl_runs_add(job, runs, code, length) || (i % (1 << 20) == 0 && !rl_job_go_on(job)))
            return false;
    }
    return true;
}

/* Adds the number of the piece's runs to `*count`, and appends them unless `runs` is NULL. */
static bool read_runs_piece(rl_job *job, const char *path, rl_piece_label label, uint64_t digest,
                            uint64_t *count, rl_runs *runs) {
    rl_container *file = rl_piece_open(job, path, label);
    runs_summary s = {0};
    bool ok = file && rl_piece_read(job, file, "pSUM", &s, sizeof s);
    if (ok && s.digest != digest)
        ok = RL_BAD_DATA(
            job,
            "this piece was made from other strings than the join piece has; run its stage again");
    *count += s.count;
    if (ok && runs) {
        uint8_t *bytes = rl_piece_load(job, file, "pRUN", s.size);
        ok = bytes && decode_runs(job, &s, bytes, runs);
        free(bytes);
    }
    rl_piece_close(job, file);
    return ok;
}

bool rl_shards_read_runs(rl_job *job, rl_plan_id plan, const char *join_path,
                         const char *const *runs_paths, rl_forecast forecast, rl_runs *runs) {
    rl_join_piece joined = {0};
    rl_piece_label label = {.plan = plan, .kind = RL_PIECE_RUNS};
    uint64_t count = 0;
    bool ok = rl_join_piece_read(job, join_path, plan, true, &joined);
    runs->string_starts = rl_array_take(&joined.string_starts);
    runs->sorted_strings = rl_array_take(&joined.sorted_strings);
    const uint64_t length = ok ? rl_get(runs->string_starts, joined.strings) : 0;
    for (label.shard = 0; ok && label.shard < plan.shards; label.shard++)
        ok = read_runs_piece(job, runs_paths[label.shard], label, joined.digest, &count, NULL);
    ok = ok && rl_foretell(job, forecast, length, count);
    for (label.shard = 0; ok && label.shard < plan.shards; label.shard++)
        ok = read_runs_piece(job, runs_paths[label.shard], label, joined.digest, &count, runs);
    if (ok && (runs->zeros != joined.strings || runs->length != length))
        ok = RL_BAD_DATA(job, "the runs pieces do not add up to the text; run their stage again");
    rl_join_piece_free(&joined);
    return ok;
}
