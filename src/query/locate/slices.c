/* One pattern may have billions of hits, and most have few. So a batch's matching ranks are laid
 * end to end and cut into *slices* of as many as fit its `slice_bytes`, and the memory is the same
 * in either case. A slice is one chunk of output. It is cut further into pieces, each within one
 * interval and for one lane.
 *
 * Say three intervals have 3, 0 and 5 ranks, so that `before` is 0, 3, 3, 8. With slices of 4,
 * slice 0 has all of interval 0 and the first rank of interval 2, and slice 1 has that interval's
 * other four. */
#include "query/locate/slices.h"

#include "index/genomes.h"

/* A full piece for each lane; and a hit for each, however little memory there is. */
#define MOST_SLICE_HITS (UINT64_C(1) << 16)
#define LEAST_SLICE_HITS UINT64_C(64)

/* A name is its header's first word. */
static uint64_t longest_pattern_name(const rl_hit_batch *b) {
    const char *headers = (const char *)b->batch.patterns.headers.items;
    uint64_t longest = 0;
    for (uint64_t i = 0; i < b->batch.count; i++)
        longest =
            rl_max(longest, strcspn(headers + b->batch.patterns.header_starts.items[i], " \t"));
    return longest;
}

/* A hit takes its position, at worst a piece, and its output. Buffers grow by half. */
static uint64_t fitting_hits(const rl_hit_batch *b, uint64_t hit_bytes) {
    const uint64_t each = 8 + sizeof(rl_rank_piece) + hit_bytes + longest_pattern_name(b);
    return rl_min(rl_max(b->slice_bytes / (each + each / 2), LEAST_SLICE_HITS), MOST_SLICE_HITS);
}

bool rl_plan_slices(rl_job *job, rl_turn *turn, uint64_t hit_bytes) {
    rl_hit_batch *b = turn->batch;
    if (!RL_RESERVE(job, &b->before, b->intervals.count + 1))
        return false;
    uint64_t *before = b->before.items;
    before[0] = 0;
    for (uint64_t interval = 0; interval < b->intervals.count; interval++)
        before[interval + 1] = before[interval] + b->intervals.items[interval].count;
    b->slice_hits = fitting_hits(b, hit_bytes);
    turn->slices = rl_ceil_div(before[b->intervals.count], b->slice_hits);
    return true;
}

bool rl_locate_slice(rl_job *job, const rl_hit_batch *b, uint64_t slice, rl_rank_pieces *pieces,
                     rl_bytes *positions) {
    const uint64_t *before = b->before.items, intervals = b->intervals.count;
    uint64_t at = slice * b->slice_hits, end = rl_min(at + b->slice_hits, before[intervals]);
    uint64_t interval = rl_array_floor((rl_array){(uint8_t *)before, 8}, 0, intervals, at);
    for (uint64_t size; at < end; at += size) {
        while (before[interval + 1] <= at)
            interval++;
        size = rl_min(rl_min(end, before[interval + 1]) - at, RL_PIECE_RANKS);
        const rl_rank_piece piece = {.interval = interval,
                                     .first =
                                         b->intervals.items[interval].first + at - before[interval],
                                     .count = size};
        if (!RL_PUSH(job, pieces, piece))
            return false;
    }
    return rl_locate_pieces(job, b->batch.search, pieces->items, pieces->count, positions);
}

bool rl_list_names(rl_job *job, rl_name_list *names, runlap_index *index, runlap_documents of) {
    runlap_records *records = &index->records;
    const runlap_genomes *groups = of == RUNLAP_BY_RECORD ? NULL : rl_index_groups(job, index, of);
    if (!rl_job_ok(job) || !rl_index_need(job, index, RL_PART_RECORDS) ||
        !rl_names_need_printing(job, records))
        return false;
    for (uint64_t i = 0; i < (groups ? groups->count : records->count); i++) {
        if (!RL_PUSH(job, &names->starts, names->bytes.count))
            return false;
        const bool ok =
            !groups ? rl_append_record_name(job, &names->bytes, records, i)
                    : rl_append_field(job, &names->bytes,
                                      of == RUNLAP_BY_FILE ? runlap_records_path(records, i)
                                                           : rl_genome_name(groups, i).bytes);
        if (!ok || !RL_PUSH(job, &names->bytes, '\t'))
            return false;
        names->longest = rl_max(names->longest, names->bytes.count - names->starts.items[i]);
    }
    return RL_PUSH(job, &names->starts, names->bytes.count) &&
           RL_RESERVE(job, &names->bytes, RL_NAME_BLOCK);
}

void rl_name_list_free(rl_name_list *names) {
    free(names->bytes.items);
    free(names->starts.items);
}
