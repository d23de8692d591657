/* Cutting the guest's text into courses that can run side by side.
 *
 * Problem. Each insertion rank follows from the one after it in the text, and only those of the
 * sentinels are known at the start. One long string would take one lane of one thread.
 *
 * Idea. A course that starts within a string knows only that its first suffix goes somewhere in
 * the host. So it takes both bounds along. After the symbols X, the ranks above the low bound and
 * up to the high one are the host's suffixes that start with X. Once X does not occur in the host,
 * the bounds meet, and the course is exact from there on. The part before that is its *lead-in*.
 *
 * If the host has all the text of a course, the bounds never meet. But the host's suffixes XT
 * between them are in the order of their T. So once the insertion rank at the course's start is
 * known, a binary search with the host's SA and ISA gives the one at its end, which is where the
 * next course starts. That takes a few microseconds, however long the course is. Last, the lead-ins
 * are run again from their true starts.
 *
 * Example. The host is banana$, with the suffixes $, a$, ana$, anana$, banana$, na$ and nana$. A
 * course that has taken "an" has the bounds 1 and 3. Its start turns out to be the suffix ab$,
 * whose insertion rank is 1. The ranks 2 and 3 go on with a$ and ana$, of the ranks 1 and 2. Only
 * the first of those is at most 1, so that of anab$ is 2. */
#include "edit/interleave/sides.h"

#include "base/parallel.h"
#include "edit/interleave/courses.h"

/* A lead-in takes a lap at least, so shorter courses would be little else. */
#define SHORTEST_COURSE (RL_GRAIN / 16)
/* A thread that has run out of courses waits for the others, and cannot pass on a wish to cancel.
 * This length keeps that to a few seconds. It gives way where the courses would outnumber the rows.
 */
#define LONGEST_COURSE (32 * RL_GRAIN)
/* The guest's text is read from rows that are spelled out in so many bytes for each row or block
 * of the two sides, at most. That is about the size of their indexes. */
#define SPELLED_BYTES_A_ROW 16
#define SPELLED_BYTES_A_BLOCK 96

typedef RL_VECTOR(rl_guest_course) course_vector;

typedef struct ranker {
    const runlap_bwt *host, *guest;
    uint64_t rows; /* of both */
    rl_stepper stepper;
    rl_text text;
    course_vector courses; /* in the order of the text */
} ranker;

/* Makes one course for each lane, since each costs a lead-in. A cut moves to the end of its string
 * if that is near, where it needs none. */
static bool cut_courses(rl_job *job, ranker *r) {
    const uint64_t n = r->guest->n;
    const uint64_t lanes = rl_job_threads(job, rl_ceil_div(n, SHORTEST_COURSE)) * RL_LANES;
    const uint64_t longest = rl_max(LONGEST_COURSE, n / r->rows);
    const uint64_t length = rl_max(SHORTEST_COURSE, rl_min(rl_ceil_div(n, lanes), longest));
    const runlap_cursor last_sentinel = r->stepper.last_ranks[0];
    for (uint64_t from = 0, to; from < n; from = to) {
        to = rl_min(from + length, n);
        const uint64_t string = rl_segment_of(&r->guest->strings, to - 1);
        const uint64_t end = rl_string_start(r->guest, string + 1);
        rl_guest_course course = {.from = from, .low = last_sentinel, .high = last_sentinel};
        if (end - to <= length / 2)
            to = end;
        else
            course.high = r->stepper.last_ranks[r->host->symbols - 1];
        course.to = to;
        if (!RL_PUSH(job, &r->courses, course))
            return false;
    }
    return true;
}

/* Makes a course exact that has taken `length` symbols from the insertion rank `start`. */
static bool pin_down(rl_job *job, const runlap_bwt *host, rl_guest_course *course, uint64_t length,
                     runlap_cursor start) {
    const rl_any_table lf = rl_lf_of(host);
    const uint64_t start_rank = rl_any_position(lf, start);
    uint64_t low = rl_any_position(lf, course->low), high = rl_any_position(lf, course->high);
    while (low < high) {
        const uint64_t middle = high - (high - low) / 2;
        uint64_t rest = middle;
        if (!rl_bwt_sa(job, host, &rest, 1))
            return false;
        rest += length;
        if (rest >= host->n)
            return RL_LEVELS_DISAGREE(job);
        if (!rl_bwt_isa(job, host, &rest, 1))
            return false;
        if (rest <= start_rank)
            low = middle;
        else
            high = middle - 1;
    }
    course->low = course->high = rl_any_cursor(lf, low);
    return true;
}

/* Gives each lead-in its start, which is the end of the course after it in the text. The last
 * course starts at a sentinel, and has no lead-in. */
static bool start_lead_ins(rl_job *job, ranker *r, rl_guest_course *lead_ins) {
    rl_guest_course *courses = r->courses.items;
    for (uint64_t k = r->courses.count - 1; k-- > 0;) {
        const runlap_cursor start = lead_ins[k].low = lead_ins[k].high = courses[k + 1].low;
        if (rl_course_is_exact(&courses[k]))
            continue;
        if (!pin_down(job, r->host, &courses[k], lead_ins[k].to - lead_ins[k].from, start))
            return false;
        if (!rl_progress(job, 0, 0))
            return false;
    }
    return true;
}

static bool run_all_courses(rl_job *job, ranker *r, const rl_gap_array *gaps) {
    rl_guest_course *courses = r->courses.items, *lead_ins;
    const uint64_t count = r->courses.count;
    if (!RL_NEW(job, lead_ins, count))
        return false;
    memcpy(lead_ins, courses, count * sizeof *courses);
    rl_stage(job, "finding starts");
    bool ok = rl_run_courses(job, &r->stepper, &r->text, courses, count, NULL);
    for (uint64_t k = 0; k < count; k++)
        lead_ins[k].from = courses[k].to;
    if (ok) {
        rl_stage(job, "ranking suffixes");
        ok = rl_run_courses(job, &r->stepper, &r->text, courses, count, gaps);
    }
    if (ok) {
        rl_stage(job, "ranking shared text");
        ok = start_lead_ins(job, r, lead_ins) &&
             rl_run_courses(job, &r->stepper, &r->text, lead_ins, count, gaps);
    }
    free(lead_ins);
    return ok;
}

static uint64_t spelling_room(const runlap_bwt *side) {
    return side->blocks ? SPELLED_BYTES_A_BLOCK * side->blocks->view.count
                        : SPELLED_BYTES_A_ROW * side->lf->header.rows;
}

bool rl_rank_guest(rl_job *job, const rl_sides *sides, const rl_gap_array *gaps) {
    ranker r = {.host = sides->host.bwt, .guest = sides->guest.bwt};
    r.rows = rl_any_rows(rl_lf_of(r.host)) + rl_any_rows(rl_lf_of(r.guest));
    const uint64_t budget =
        rl_min(job->options.memory, spelling_room(r.host) + spelling_room(r.guest));
    bool ok = rl_stepper_start(job, &r.stepper, sides) && cut_courses(job, &r);
    r.text.bwt = r.guest;
    r.stepper.guest_text = sides->guest_text;
    ok = ok && (sides->guest_text || rl_text_open(job, &r.text, r.guest, r.guest->n, budget));
    ok = ok && run_all_courses(job, &r, gaps);
    free(r.courses.items);
    rl_text_close(&r.text);
    rl_stepper_free(&r.stepper);
    return ok;
}
