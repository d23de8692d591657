/* The problem: a finder has one probe in flight for each read, so a few long reads leave its lanes
 * idle. And a read cannot be cut just anywhere, as a MEM may lie across the cut.
 *
 * The idea: cut at *walls*, stretches that do not match. They are looked for at regular places. A
 * *piece* goes from the start of one wall to the end of the next, and is searched as a read of its
 * own. Where there are no walls the matches are long, and long_probes.c fills the lanes instead.
 *
 * The invariant: a piece *owns* the MEMs that start after the start of its first wall, and no later
 * than that of its second. As no MEM holds a wall, they lie in the piece with both their
 * neighbours, so they are exactly the piece's own MEMs with such starts.
 *
 * With the text GATTACA, the read ATTACGATT has the wall CG at [4, 6). The piece ATTACG owns the
 * starts up to 4, and gives [0, 5). The piece CGATT owns those from 5, and gives [5, 9). */
#include "mems/mems.h"

#include "base/parallel.h"
#include "mems/walls.h"

/* Places to look for a wall in one thread's letters: some fail, and pieces differ in length. */
#define CUTS_A_TASK 512
/* A wall costs about 200 steps, which should be a small part of a piece. */
#define SHORTEST_SPACING UINT64_C(2048)
/* The search for a wall gives up after this part of the way to the next. */
#define WINDOW_PART 8
/* A task's letters: enough to pay for a thread, and few enough to be cancelled within a second. */
#define LEAST_TASK_LETTERS (UINT64_C(1) << 20)
#define MOST_TASK_LETTERS (UINT64_C(1) << 24)

typedef struct read_piece {
    runlap_range letters, starts; /* the latter of the MEMs that it owns */
    uint64_t read;
} read_piece;

/* Task t of T has the pieces t, t + T and so on, so that all get easy and hard ones. */
typedef struct piece_task {
    rl_mems mems;
    uint64_t *ends;
} piece_task;

typedef struct piece_search {
    const rl_mem_query *query;
    const runlap_range *reads;
    uint64_t read_count, letters, task_count;
    RL_VECTOR(runlap_range) walls;
    RL_VECTOR(read_piece) pieces;
    piece_task *tasks;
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
    rl_job own;
    rl_job_start_for(&own, task.job);
    own.options.threads = 1;
    (void)rl_find_walls(&own, s->query, s->walls.items + task.from, task.to - task.from);
    return rl_job_adopt(task.job, &own);
}

static bool find_all_walls(rl_job *job, piece_search *s, uint64_t spacing) {
    const uint64_t window = rl_ceil_div(spacing, WINDOW_PART);
    for (const runlap_range *read = s->reads; read < s->reads + s->read_count; read++) {
        for (uint64_t cut = 1; cut <= cuts_in(*read, spacing); cut++) {
            const uint64_t from = read->from + cut * spacing;
            if (!RL_PUSH(job, &s->walls, (runlap_range){from, from + window}))
                return false;
        }
    }
    if (s->task_count == 1 || !s->walls.count)
        return rl_find_walls(job, s->query, s->walls.items, s->walls.count);
    return rl_parallel(job, s->walls.count, rl_ceil_div(s->walls.count, s->task_count),
                       find_task_walls, s);
}

static bool list_pieces(rl_job *job, piece_search *s, uint64_t spacing) {
    if (!RL_RESERVE(job, &s->pieces, s->read_count + s->walls.count))
        return false;
    for (uint64_t read = 0, next = 0; read < s->read_count; read++) {
        const runlap_range whole = s->reads[read];
        read_piece rest = {.letters = whole, .starts = whole, .read = read};
        for (uint64_t cuts = cuts_in(whole, spacing); cuts; cuts--) {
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

static bool search_task_pieces(rl_job *job, const piece_search *s, uint64_t number) {
    const uint64_t count = rl_ceil_div(s->pieces.count - number, s->task_count);
    piece_task *task = &s->tasks[number];
    runlap_range *ranges;
    if (!RL_NEW(job, task->ends, count) || !RL_NEW(job, ranges, count))
        return false;
    for (uint64_t i = 0; i < count; i++)
        ranges[i] = s->pieces.items[number + i * s->task_count].letters;
    const bool ok = find_whole_mems(job, s->query, ranges, count, &task->mems, task->ends);
    free(ranges);
    return ok;
}

/* A task that has a giant piece gets threads for its long probes, in proportion to its letters. */
static bool run_piece_task(void *context, rl_task task) {
    const piece_search *s = context;
    uint64_t letters = 0;
    for (uint64_t i = task.number; i < s->pieces.count; i += s->task_count)
        letters += s->pieces.items[i].starts.to - s->pieces.items[i].starts.from;
    rl_job own;
    rl_job_start_for(&own, task.job);
    own.options.threads = rl_max(1, (own.options.threads * letters + s->letters / 2) / s->letters);
    (void)search_task_pieces(&own, s, task.number);
    return rl_job_adopt(task.job, &own);
}

static bool join_pieces(rl_job *job, const piece_search *s, rl_mems *mems, uint64_t *ends) {
    uint64_t most = 0;
    for (uint64_t t = 0; t < s->task_count; t++)
        most += s->tasks[t].mems.count;
    if (!RL_RESERVE(job, mems, most))
        return false;
    for (uint64_t i = 0; i < s->pieces.count; i++) {
        const read_piece piece = s->pieces.items[i];
        const piece_task *task = &s->tasks[i % s->task_count];
        const uint64_t turn = i / s->task_count;
        for (uint64_t at = turn ? task->ends[turn - 1] : 0; at < task->ends[turn]; at++) {
            const rl_mem mem = task->mems.items[at];
            if (mem.from >= piece.starts.from && mem.from < piece.starts.to)
                mems->items[mems->count++] = mem;
        }
        ends[piece.read] = mems->count;
    }
    return true;
}

static bool search_pieces(rl_job *job, piece_search *s, rl_mems *mems, uint64_t *ends) {
    s->task_count = rl_min(s->task_count, s->pieces.count);
    if (!RL_NEW_ZERO(job, s->tasks, s->task_count))
        return false;
    bool ok;
    if (s->task_count == 1)
        ok = search_task_pieces(job, s, 0);
    else
        ok = rl_parallel(job, s->task_count, 1, run_piece_task, s);
    ok = ok && join_pieces(job, s, mems, ends);
    for (uint64_t t = 0; t < s->task_count; t++) {
        free(s->tasks[t].mems.items);
        free(s->tasks[t].ends);
    }
    free(s->tasks);
    return ok;
}

/* One for each thread, or a multiple of that. */
static uint64_t count_piece_tasks(rl_job *job, const rl_mem_query *query, uint64_t letters) {
    const uint64_t least = query->test_length ? 8 * query->test_length : LEAST_TASK_LETTERS;
    const uint64_t threads = rl_job_threads(job, rl_max(1, letters / least));
    return threads * rl_max(1, rl_ceil_div(letters, threads * MOST_TASK_LETTERS));
}

bool rl_find_mems(rl_job *job, const rl_mem_query *query, const runlap_range *reads, uint64_t count,
                  rl_mems *mems, uint64_t *ends) {
    piece_search s = {.query = query, .reads = reads, .read_count = count};
    uint64_t longest = 0;
    for (uint64_t i = 0; i < count; i++) {
        s.letters += reads[i].to - reads[i].from;
        longest = rl_max(longest, reads[i].to - reads[i].from);
    }
    if (!rl_search_expect(job, query->search, s.letters))
        return false;
    s.task_count = count_piece_tasks(job, query, s.letters);
    const uint64_t spacing = query->test_length
                                 ? 2 * query->test_length
                                 : rl_max(s.letters / s.task_count / CUTS_A_TASK, SHORTEST_SPACING);
    if (s.task_count == 1 && longest < 2 * spacing)
        return find_whole_mems(job, query, reads, count, mems, ends);
    const bool ok = find_all_walls(job, &s, spacing) && list_pieces(job, &s, spacing) &&
                    search_pieces(job, &s, mems, ends);
    free(s.walls.items);
    free(s.pieces.items);
    return ok;
}
