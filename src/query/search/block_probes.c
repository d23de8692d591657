/* Backward search for many probes at once, on LF in blocks.
 *
 * Problem. Each step waits for two cache misses: the group, to fast-forward, and then the block.
 *
 * Idea. A thread keeps RL_LANES probes, and goes in rounds: it first fast-forwards all of them, and
 * then steps all. A match is *narrow* if it lies in one block. It is then its first cursor and its
 * count, and a step needs one link. Any other is *wide*, and both its ends are stepped.
 * Fast-forwarding sorts the lanes into a list of each kind, so that no branch depends on which kind
 * a lane is.
 *
 * Invariant. A lane with a count has at least `least` ranks. One without is checked only once it is
 * fast-forwarded, so until then its probe holds the match before it.
 *
 * Example. A block is CCCAACCCC, and a narrow match has 6 ranks from offset 1. There is one C
 * before it, and five before its end. So a step by C leaves 4 ranks, from the link of C plus 2. */
#include "query/search/match.h"
#include "query/search/probe_queue.h"

/* Some of the lanes. */
typedef struct lane_list {
    uint64_t count;
    rl_probe_lane *of[RL_LANES + 1];
} lane_list;

typedef struct block_run {
    rl_probe_lane lanes[RL_LANES];
    lane_list idle, moved, narrow, wide;
} block_run;

RL_INLINE void sort_moved_lanes(const rl_block_view *v, block_run *run) {
    rl_probe_lane **narrow = run->narrow.of, **wide = run->wide.of;
    for (rl_probe_lane **next = run->moved.of, **end = next + run->moved.count; next < end;) {
        rl_probe_lane *k = *next++;
        const runlap_cursor first = rl_block_fast_forward(v, k->match.first);
        const bool fits = k->count - 1 < rl_block_length(v, first.row) - first.offset;
        rl_prefetch_block(v, first.row);
        k->match.first = first;
        *narrow = *wide = k;
        narrow += fits;
        wide += !fits;
    }
    run->narrow.count = (uint64_t)(narrow - run->narrow.of);
    run->wide.count = (uint64_t)(wide - run->wide.of);
}

/* Fast-forwards the last end of a wide match, and gives the match to its probe. False if it has too
 * few ranks, and the probe has ended. */
RL_INLINE bool fast_forward_wide(const rl_probe_queue *queue, const rl_mover *m, rl_probe_lane *k) {
    rl_probe *p = k->probe;
    const runlap_cursor first = k->match.first;
    if (k->count)
        k->match.last = (runlap_cursor){first.row, first.offset + k->count - 1};
    k->match.last = rl_mover_fast_forward(m, k->match.last);
    /* Each block has a rank, so a match in more than `least` blocks need not be counted. */
    while (RL_UNLIKELY(rl_before(k->match.last, k->match.first) ||
                       (k->least > 1 && k->match.last.row - k->match.first.row < k->least &&
                        rl_match_size(m, k->match) < k->least))) {
        if (!k->from_table) {
            p->count = rl_match_size(m, p->match);
            return false;
        }
        rl_shorten_kmer(queue, k);
        k->match = rl_match_fast_forward(m, k->match);
    }
    p->match = k->match;
    p->taken = p->most - k->left;
    return true;
}

/* These two take a step. They return false if the probe has ended, and has its results. */

RL_INLINE bool step_narrow_match(const rl_block_view *v, const uint8_t *letters, rl_probe_lane *k) {
    const uint64_t symbol = k->left ? k->symbols[letters[k->next]] : 0;
    const runlap_cursor at = k->match.first;
    const uint8_t *block = rl_block_at(v, at.row);
    const rl_counts counts =
        rl_count_alike(v, (rl_place_in_block){block, at.offset},
                       (rl_place_in_block){block, at.offset + k->count}, symbol & 7);
    const uint64_t found = counts.second - counts.first;
    /* Only in a forged block can more be found than there were. */
    if (RL_UNLIKELY(!symbol || found < k->least || found > k->count)) {
        k->probe->match = (runlap_match){.first = at, .last = {at.row, at.offset + k->count - 1}};
        k->probe->count = k->count;
        k->probe->taken = k->probe->most - k->left;
        return false;
    }
    const runlap_cursor link = rl_block_link(v, at.row, block, symbol);
    rl_prefetch_group(v, link.row);
    k->match.first = (runlap_cursor){link.row, link.offset + counts.first + 1};
    k->count = found;
    k->next += k->step;
    k->left--;
    return true;
}

RL_INLINE bool step_wide_match(const rl_mover *m, const uint8_t *letters, rl_probe_lane *k) {
    const uint64_t symbol = k->left ? k->symbols[letters[k->next]] : 0;
    const bool one_block = k->match.first.row == k->match.last.row;
    rl_counts counts = {0};
    if (symbol)
        counts = rl_block_extend(&m->blocks, &k->match.first, &k->match.last, symbol);
    if (RL_UNLIKELY(!symbol || (one_block & (counts.second < counts.first + k->least)))) {
        k->probe->count = rl_match_size(m, k->probe->match);
        return false;
    }
    rl_prefetch_match(m, k->match);
    k->count = one_block ? counts.second - counts.first : 0;
    k->next += k->step;
    k->left--;
    k->from_table = false;
    return true;
}

RL_INLINE void take_block_round(const rl_probe_queue *queue, const rl_mover *m, block_run *run) {
    const uint8_t *letters = queue->letters;
    rl_probe_lane **moved = run->moved.of, **wide = run->wide.of;
    sort_moved_lanes(&m->blocks, run);
    for (rl_probe_lane **next = run->wide.of, **end = next + run->wide.count; next < end; next++) {
        if (fast_forward_wide(queue, m, *next))
            *wide++ = *next;
        else
            run->idle.of[run->idle.count++] = *next;
    }
    for (rl_probe_lane **next = run->narrow.of, **end = next + run->narrow.count; next < end;
         next++) {
        if (step_narrow_match(&m->blocks, letters, *next))
            *moved++ = *next;
        else
            run->idle.of[run->idle.count++] = *next;
    }
    for (rl_probe_lane **next = run->wide.of; next < wide; next++) {
        if (step_wide_match(m, letters, *next))
            *moved++ = *next;
        else
            run->idle.of[run->idle.count++] = *next;
    }
    run->moved.count = (uint64_t)(moved - run->moved.of);
}

RL_INLINE void run_block_probes_with(rl_probe_queue *queue, const rl_mover *m) {
    block_run run;
    run.moved.count = 0;
    for (run.idle.count = 0; run.idle.count < RL_LANES; run.idle.count++)
        run.idle.of[run.idle.count] = &run.lanes[run.idle.count];
    while (queue->begun < queue->count || run.moved.count) {
        while (run.idle.count && queue->begun < queue->count) {
            rl_probe_lane *k = run.moved.of[run.moved.count++] = run.idle.of[--run.idle.count];
            rl_begin_probe(queue, k);
            rl_prefetch_match(m, k->match);
        }
        take_block_round(queue, m, &run);
    }
}

RL_INLINE void run_block_probes_body(rl_probe_queue *queue) {
    rl_mover m = rl_block_mover(queue->search->index->bwt.blocks);
    if (m.blocks.block_guard || !m.blocks.vector) {
        run_block_probes_with(queue, &m);
        return;
    }
    /* The usual case gets a loop of its own, in which these are constants. */
    m.blocks.block_guard = m.blocks.group_guard = NULL;
    m.blocks.vector = true;
    run_block_probes_with(queue, &m);
}

RL_CLONED(extern, rl_run_block_probes, run_block_probes_body, (rl_probe_queue * queue), (queue))
