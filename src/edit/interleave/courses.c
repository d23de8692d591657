/* Each thread takes courses from a common list until its lanes are full, and runs them in *laps*:
 * it reads the next stretch of text for all of them at once, turns that into cues, and steps
 * through those. An exact course takes one lane, and any other takes one for each of its bounds. */
#include "edit/interleave/courses.h"

#include "base/parallel.h"

/* The most symbols of a course in one lap. That is enough to repay finding their text. The
 * 32 keep the lanes' cues out of each other's cache sets. */
#define LAP (RL_GRAIN / 32 + 32)
/* A thread hands its marks over once it has so many, so that it locks a bucket for several. */
#define MARK_BATCH (RL_GRAIN / 4)
/* It looks whether it has after so many steps. */
#define STEPS_A_LOOK UINT64_C(32)
#define MOST_MARKS (MARK_BATCH + 2 * STEPS_A_LOOK * RL_LANES)

typedef struct course_list {
    const rl_stepper *stepper;
    const rl_text *guest;
    const rl_gap_array *gaps;
    rl_guest_course *courses;
    uint64_t count;
    uint64_t threads;
    uint64_t share; /* the most courses that a thread runs at a time */
    uint64_t total; /* the suffixes in the courses that are due */
    _Atomic uint64_t next, done;
} course_list;

/* What one thread has. */
typedef struct course_runner {
    rl_guest_course *running[RL_LANES];
    uint64_t count;
    rl_step_lanes lanes;
    rl_step_record record;
    runlap_cursor marks[MOST_MARKS];
    rl_pair scratch[2 * MOST_MARKS];
    /* Each course has LAP items of both, in the order of the text. They start at index 1, because
     * a lane goes downwards and ends one before its items. */
    uint8_t letters[1 + RL_LANES * LAP];
    uint16_t cues[1 + RL_LANES * LAP];
} course_runner;

static bool is_due(const course_list *list, const rl_guest_course *course) {
    return course->from < course->to && rl_course_is_exact(course) == (list->gaps != NULL);
}

static uint64_t lap_length(const rl_guest_course *course) {
    return rl_min(course->to - course->from, LAP);
}

/* Drops the courses that are finished, and takes up others. Those with the shortest laps come last,
 * so that lanes fall idle from the end. */
static void line_up(course_list *list, course_runner *r) {
    uint64_t count = 0;
    for (uint64_t k = 0; k < r->count; k++)
        if (is_due(list, r->running[k]))
            r->running[count++] = r->running[k];
    while (count < list->share && atomic_load(&list->next) < list->count) {
        const uint64_t next = atomic_fetch_add(&list->next, 1);
        if (next < list->count && is_due(list, &list->courses[next]))
            r->running[count++] = &list->courses[next];
    }
    for (uint64_t k = 1; k < count; k++) {
        rl_guest_course *course = r->running[k];
        uint64_t place = k;
        for (; place && lap_length(r->running[place - 1]) < lap_length(course); place--)
            r->running[place] = r->running[place - 1];
        r->running[place] = course;
    }
    r->count = count;
}

/* Makes the cues of the suffixes [from, to) from the letters before them. A byte does not tell a
 * sentinel from a letter, so the strings' starts do. */
static void make_lap_cues(const course_list *list, uint64_t from, uint64_t to,
                          const uint8_t *letters, uint16_t *cues) {
    const rl_stepper *s = list->stepper;
    const runlap_bwt *guest = list->guest->bwt;
    for (uint64_t i = 0; i < to - from; i++)
        cues[i] = s->cues[letters[i]];
    uint64_t string = rl_segment_of(&guest->strings, from);
    for (uint64_t start = rl_string_start(guest, string), end; start < to; start = end + 1) {
        end = rl_string_start(guest, ++string) - 1;
        if (start >= from)
            cues[start - from] = s->sentinel_cue;
        if (end < to)
            cues[end - from] =
                end == start ? s->last_sentinel_cue : s->last_cues[letters[end - from]];
    }
}

static bool read_lap(rl_job *job, const course_list *list, course_runner *r) {
    rl_excerpt excerpts[RL_LANES];
    for (uint64_t k = 0; k < r->count; k++) {
        const uint64_t to = r->running[k]->to, from = to - lap_length(r->running[k]);
        /* Before position 0 comes the last sentinel, which need not be read. */
        excerpts[k] =
            (rl_excerpt){.from = from ? from - 1 : 0, .to = to - 1, .out = 1 + k * LAP + !from};
        r->letters[1 + k * LAP] = 0;
    }
    const uint8_t *held = list->stepper->guest_text;
    for (const rl_excerpt *e = excerpts; held && e < excerpts + r->count; e++)
        memcpy(r->letters + e->out, held + e->from, e->to - e->from);
    if (!held && !rl_text_read(job, list->guest, excerpts, r->count, r->letters))
        return false;
    rl_step_lanes *lanes = &r->lanes;
    lanes->count = 0;
    for (uint64_t k = 0; k < r->count; k++) {
        const rl_guest_course *course = r->running[k];
        const uint64_t length = lap_length(course), first = 1 + k * LAP;
        make_lap_cues(list, course->to - length, course->to, r->letters + first, r->cues + first);
        for (unsigned bound = 0; bound < (list->gaps ? 1 : 2); bound++) {
            lanes->at[lanes->count] = bound ? course->high : course->low;
            lanes->cues[lanes->count++] = r->cues + first + length - 1;
        }
    }
    return true;
}

static bool hand_over_marks(rl_job *job, course_runner *r) {
    const uint64_t count = r->record.mark_count;
    r->record.mark_count = 0;
    return !count || rl_gaps_mark(job, r->record.gaps, r->marks, count, r->scratch);
}

static bool run_lap(rl_job *job, course_list *list, course_runner *r) {
    const uint64_t bounds = list->gaps ? 1 : 2;
    uint64_t taken = 0, done = 0;
    for (uint64_t k = r->count; k-- > 0; r->lanes.count -= bounds) {
        rl_guest_course *course = r->running[k];
        for (uint64_t steps; taken < lap_length(course); taken += steps) {
            steps = rl_min(lap_length(course) - taken, STEPS_A_LOOK);
            rl_take_steps(list->stepper, &r->lanes, steps, list->gaps ? &r->record : NULL);
            if (r->record.mark_count >= MARK_BATCH && !hand_over_marks(job, r))
                return false;
        }
        course->to -= taken;
        course->low = r->lanes.at[bounds * k];
        course->high = r->lanes.at[bounds * k + bounds - 1];
        done += taken + (is_due(list, course) ? 0 : course->to - course->from);
    }
    atomic_fetch_add(&list->done, done);
    return true;
}

static bool run_some_courses(void *context, rl_task task) {
    course_list *list = context;
    course_runner *r;
    if (!RL_NEW(task.job, r, 1))
        return false;
    r->count = 0;
    r->record =
        (rl_step_record){.gaps = list->gaps, .shared = list->threads > 1, .marks = r->marks};
    bool ok = true;
    for (line_up(list, r); ok && r->count; line_up(list, r)) {
        ok = read_lap(task.job, list, r) && run_lap(task.job, list, r) && rl_job_ok(task.job);
        if (ok && task.worker == 0)
            ok = rl_progress(task.job, atomic_load(&list->done), list->total);
    }
    ok = ok && hand_over_marks(task.job, r);
    free(r);
    return ok;
}

bool rl_run_courses(rl_job *job, const rl_stepper *stepper, const rl_text *guest,
                    rl_guest_course *courses, uint64_t count, const rl_gap_array *gaps) {
    course_list list = {
        .stepper = stepper, .guest = guest, .gaps = gaps, .courses = courses, .count = count};
    uint64_t due = 0;
    for (const rl_guest_course *course = courses; course < courses + count; course++) {
        due += is_due(&list, course);
        list.total += is_due(&list, course) ? course->to - course->from : 0;
    }
    if (!due)
        return true;
    list.threads = rl_job_threads(job, due);
    list.share = rl_min(rl_ceil_div(due, list.threads), RL_LANES / (gaps ? 1 : 2));
    const uint64_t begun = rl_shared_work_begin(job);
    const bool ok = rl_parallel(job, list.threads, 1, run_some_courses, &list);
    /* rl_parallel takes a single task for serial work, but more threads would have shared it. */
    if (list.threads == 1 && due > 1)
        rl_shared_work_end(job, begun);
    return ok;
}
