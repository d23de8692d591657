/* Running stretches of the guest's text through the host, in lanes and on all threads. */
#ifndef RL_EDIT_INTERLEAVE_COURSES_H
#define RL_EDIT_INTERLEAVE_COURSES_H

#include "bwt/text/text.h"
#include "edit/interleave/steps.h"

/* A *course* is the guest's suffixes at the text positions [from, to), taken from the last to the
 * first. Running it lowers `to`. The insertion rank of the suffix at to - 1 is at least `low` and
 * at most `high`, and both are forwarded. */
typedef struct rl_guest_course {
    uint64_t from, to;
    runlap_cursor low, high;
} rl_guest_course;

static inline bool rl_course_is_exact(const rl_guest_course *course) {
    return course->low.row == course->high.row && course->low.offset == course->high.offset;
}

/* With `gaps`, runs every exact course to its end, and records its suffixes' insertion ranks. With
 * NULL, runs each of the others until it is exact or has ended. */
bool rl_run_courses(rl_job *job, const rl_stepper *stepper, const rl_text *guest,
                    rl_guest_course *courses, uint64_t count, const rl_gap_array *gaps);

#endif
