/* The problem: a finder has one probe in flight for each read, so a few long reads leave its lanes
 * idle. And a read cannot be cut just anywhere, as a MEM may lie across the cut.
 *
 * The idea: cut at *walls*, stretches that do not match. They are looked for at regular places. A
 * *piece* goes from the start of one wall to the end of the next, and is searched as a read of its
 * own. Where there are no walls the matches are long, and long_probes.c fills the lanes instead.
 *
 * Reads are cut twice: coarsely, to share them among *tasks*, and then finely within each task. The
 * second cutting can look much further for a wall, as the task keeps the traces of that search, and
 * its pieces follow them.
 *
 * The invariant: a piece *owns* the MEMs that start after the start of its first wall, and no later
 * than that of its second. As no MEM holds a wall, they lie in the piece with both their
 * neighbours, so they are exactly the piece's own MEMs with such starts.
 *
 * With the text GATTACA, the read ATTACGATT has the wall CG at [4, 6). The piece ATTACG owns the
 * starts up to 4, and gives [0, 5). The piece CGATT owns those from 5, and gives [5, 9). */
#include "query/smem/mems.h"

#include "base/parallel.h"
#include "query/smem/walls.h"
#include "query/traces/long_probes.h"

/* Places to look for a wall in one task's letters, to share them out and then to fill its lanes:
 * some fail, and pieces differ in length. */
#define CUTS_FOR_TASKS 64
#define CUTS_FOR_LANES 384
/* A wall costs about 200 steps, which should be a small part of a piece. */
#define SHORTEST_SPACING UINT64_C(2048)
/* The search for a wall gives up after this part of the way to the next, unless traces pay. */
#define WINDOW_PART 8
/* Only a task with a giant piece has longer windows, and the first cutting has found no wall there.
 */
#define LONGEST_WINDOW 4096
/* A task's letters: enough to pay for a thread, and few enough that their traces are kept. */
#define LEAST_TASK_LETTERS (UINT64_C(1) << 20)
#define MOST_TASK_LETTERS (RL_CACHED_SEGMENTS * RL_SEGMENT_STEPS)

typedef struct read_piece {
    runlap_range letters, starts; /* the latter of the MEMs that it owns */
    uint64_t read;
    runlap_range found; /* among the MEMs of its task */
    uint64_t task;
} read_piece;

typedef struct piece_search {
    const rl_mem_query *query;
    const runlap_range *reads;
    uint64_t read_count, letters, longest, spacing;
    uint64_t task_count; /* 1 in the second cutting */
    RL_VECTOR(runlap_range) walls;
    RL_VECTOR(read_piece) pieces;
    /* The longest first, so that short ones are left to fill the lanes at the end. Task t of T has
     * those at t, t + T and so on. */
    read_piece **by_length;
    rl_mems *found; /* by each task */
    /* What takes a task's pieces. */
    bool (*find)(rl_job *job, const rl_mem_query *query, const runlap_range *reads, uint64_t count,
                 rl_mems *mems, uint64_t *ends);
} piece_search;

static bool find_whole_mems(rl_job *job, const rl_mem_query *query, const runlap_range *reads,
                            uint64_t count, rl_mems *mems, uint64_t *ends) {
    if (query->search->index->both_strands)
        return rl_mems_of_both_strands(job, query, reads, count, mems, ends);
    return rl_mems_of_one_strand(job, query, reads, count, mems, ends);
}

/* The walls to look for in a read. None is within `spacing` of its ends. */
static uint64_t cuts_in(runlap_range read, uint64_t spacing) {
    return rl_max((read.to - read.from) / spacing, 1) - 1;
}

static bool find_task_walls(void *context, rl_task task) {
    const piece_search *s = context;
    rl_trace_cache cache = {0};
    rl_mem_query query = *s->query;
    rl_job own;
    query.cache = &cache;
    rl_job_start_under(&own, task.job);
    own.options.threads = 1;
    (void)rl_find_walls(&own, &query, s->walls.items + task.from, task.to - task.from);
    rl_trace_cache_free(&cache);
    return rl_job_adopt(task.job, &own);
}

/* Appends a window of this length for each cut. It is empty where one of the first `found` walls
 * is there already. */
static bool list_windows(rl_job *job, piece_search *s, uint64_t window, uint64_t found) {
    uint64_t number = 0;
    for (const runlap_range *read = s->reads; read < s->reads + s->read_count; read++) {
        for (uint64_t cut = 1; cut <= cuts_in(*read, s->spacing); cut++, number++) {
            const uint64_t from = read->from + cut * s->spacing;
            const bool has =
                number < found && s->walls.items[number].from < s->walls.items[number].to;
            if (!RL_PUSH(job, &s->walls, (runlap_range){from, has ? from : from + window}))
                return false;
        }
    }
    return true;
}

static bool find_all_walls(rl_job *job, piece_search *s) {
    const uint64_t window = rl_ceil_div(s->spacing, WINDOW_PART);
    if (!list_windows(job, s, s->task_count > 1 ? window : rl_min(window, LONGEST_WINDOW), 0))
        return false;
    const uint64_t count = s->walls.count;
    if (!count)
        return true;
    if (s->task_count > 1)
        return rl_parallel(job, count, rl_ceil_div(count, s->task_count), find_task_walls, s);
    if (!rl_find_walls(job, s->query, s->walls.items, count))
        return false;
    /* Longer windows are free if the short ones have mostly gone along traces, which are kept. */
    if (!rl_traces_pay(s->query) || s->query->cache->followed < count * window / 4 ||
        s->letters > MOST_TASK_LETTERS)
        return true;
    /* The rest of the spacing is room for the walls to reach out of their windows. */
    if (!list_windows(job, s, (s->spacing - 2) * 3 / 4, count) ||
        !rl_find_walls(job, s->query, s->walls.items + count, count))
        return false;
    for (runlap_range *wall = s->walls.items; wall < s->walls.items + count; wall++)
        if (wall->from == wall->to)
            *wall = wall[count];
    s->walls.count = count;
    return true;
}

static bool list_pieces(rl_job *job, piece_search *s) {
    if (!RL_RESERVE(job, &s->pieces, s->read_count + s->walls.count))
        return false;
    for (uint64_t read = 0, next = 0; read < s->read_count; read++) {
        const runlap_range whole = s->reads[read];
        read_piece rest = {.letters = whole, .starts = whole, .read = read};
        for (uint64_t cuts = cuts_in(whole, s->spacing); cuts; cuts--) {
            const runlap_range wall = s->walls.items[next++];
            if (wall.from == wall.to)
                continue;
            read_piece *piece = &s->pieces.items[s->pieces.count++];
            *piece = rest;
            piece->letters.to = wall.to;
            piece->starts.to = rest.starts.from = wall.from + 1;
            rest.letters.from = wall.from;
        }
        s->pieces.items[s->pieces.count++] = rest;
    }
    return true;
}

static bool search_task_pieces(rl_job *job, const piece_search *s, uint64_t task) {
    const uint64_t count = rl_ceil_div(s->pieces.count - task, s->task_count);
    runlap_range *ranges = NULL;
    uint64_t *ends = NULL;
    bool ok = RL_NEW(job, ends, count) && RL_NEW(job, ranges, count);
    for (uint64_t i = 0; ok && i < count; i++)
        ranges[i] = s->by_length[task + i * s->task_count]->letters;
    ok = ok && s->find(job, s->query, ranges, count, &s->found[task], ends);
    for (uint64_t i = 0; ok && i < count; i++) {
        read_piece *piece = s->by_length[task + i * s->task_count];
        piece->found = (runlap_range){i ? ends[i - 1] : 0, ends[i]};
        piece->task = task;
    }
    free(ranges);
    free(ends);
    return ok;
}

/* A task that has a giant piece gets threads for its long probes, in proportion to its letters. */
static bool run_piece_task(void *context, rl_task task) {
    const piece_search *s = context;
    uint64_t letters = 0;
    for (uint64_t i = task.number; i < s->pieces.count; i += s->task_count)
        letters += s->by_length[i]->starts.to - s->by_length[i]->starts.from;
    rl_job own;
    rl_job_start_under(&own, task.job);
    own.options.threads = rl_max(1, (own.options.threads * letters + s->letters / 2) / s->letters);
    (void)search_task_pieces(&own, s, task.number);
    return rl_job_adopt(task.job, &own);
}

static bool join_pieces(rl_job *job, const piece_search *s, rl_mems *mems, uint64_t *ends) {
    uint64_t most = 0;
    for (uint64_t task = 0; task < s->task_count; task++)
        most += s->found[task].count;
    if (!RL_RESERVE(job, mems, most))
        return false;
    for (uint64_t i = 0; i < s->pieces.count; i++) {
        const read_piece piece = s->pieces.items[i];
        for (uint64_t at = piece.found.from; at < piece.found.to; at++) {
            const rl_mem mem = s->found[piece.task].items[at];
            if (mem.from >= piece.starts.from && mem.from < piece.starts.to)
                mems->items[mems->count++] = mem;
        }
        ends[piece.read] = mems->count;
    }
    return true;
}

static int longer_piece_first(const void *a, const void *b) {
    const runlap_range x = (*(read_piece *const *)a)->letters,
                       y = (*(read_piece *const *)b)->letters;
    return (x.to - x.from < y.to - y.from) - (x.to - x.from > y.to - y.from);
}

static bool search_pieces(rl_job *job, piece_search *s) {
    s->task_count = rl_min(s->task_count, s->pieces.count);
    s->by_length = rl_alloc(job, s->pieces.count, sizeof(read_piece *));
    if (!s->by_length || !RL_NEW_ZERO(job, s->found, s->task_count))
        return false;
    for (uint64_t i = 0; i < s->pieces.count; i++)
        s->by_length[i] = &s->pieces.items[i];
    qsort(s->by_length, s->pieces.count, sizeof(read_piece *), longer_piece_first);
    if (s->task_count == 1)
        return search_task_pieces(job, s, 0);
    return rl_parallel(job, s->task_count, 1, run_piece_task, s);
}

/* One for each thread, or a multiple of that. */
static uint64_t count_piece_tasks(rl_job *job, const rl_mem_query *query, uint64_t letters) {
    const uint64_t least = query->test_length ? 8 * query->test_length : LEAST_TASK_LETTERS;
    const uint64_t threads = rl_job_threads(job, rl_max(1, letters / least));
    return threads * rl_max(1, rl_ceil_div(letters, threads * MOST_TASK_LETTERS));
}

static piece_search start_pieces(const rl_mem_query *query, const runlap_range *reads,
                                 uint64_t count) {
    piece_search s = {.query = query, .reads = reads, .read_count = count, .task_count = 1};
    for (uint64_t i = 0; i < count; i++) {
        s.letters += reads[i].to - reads[i].from;
        s.longest = rl_max(s.longest, reads[i].to - reads[i].from);
    }
    return s;
}

static uint64_t spacing_of(const piece_search *s, uint64_t cuts) {
    if (s->query->test_length)
        return s->query->test_length * (s->task_count > 1 ? 6 : 2);
    return rl_max(s->letters / cuts, SHORTEST_SPACING);
}

static bool search_in_pieces(rl_job *job, piece_search *s, rl_mems *mems, uint64_t *ends) {
    const bool ok = find_all_walls(job, s) && list_pieces(job, s) && search_pieces(job, s) &&
                    join_pieces(job, s, mems, ends);
    for (uint64_t task = 0; s->found && task < s->task_count; task++)
        free(s->found[task].items);
    free(s->found);
    free(s->by_length);
    free(s->walls.items);
    free(s->pieces.items);
    return ok;
}

static bool run_task(rl_job *job, const rl_mem_query *query, const runlap_range *reads,
                     uint64_t count, rl_mems *mems, uint64_t *ends) {
    rl_trace_cache cache = {0};
    rl_mem_query own = *query;
    own.cache = &cache;
    piece_search s = start_pieces(&own, reads, count);
    s.spacing = spacing_of(&s, CUTS_FOR_LANES);
    s.find = find_whole_mems;
    const bool ok = s.longest < 2 * s.spacing ? find_whole_mems(job, &own, reads, count, mems, ends)
                                              : search_in_pieces(job, &s, mems, ends);
    rl_trace_cache_free(&cache);
    return ok;
}

bool rl_find_mems(rl_job *job, const rl_mem_query *query, const runlap_range *reads, uint64_t count,
                  rl_mems *mems, uint64_t *ends) {
    piece_search s = start_pieces(query, reads, count);
    /* Long windows skip most letters, or else match. Either way they take few probes. */
    const uint64_t thinning = query->least_length > RL_SEGMENT_STEPS ? 4 : 1;
    if (!rl_search_expect(job, query->search, s.letters / thinning))
        return false;
    s.task_count = count_piece_tasks(job, query, s.letters);
    if (s.task_count == 1)
        return run_task(job, query, reads, count, mems, ends);
    s.spacing = spacing_of(&s, s.task_count * CUTS_FOR_TASKS);
    s.find = run_task;
    return search_in_pieces(job, &s, mems, ends);
}
