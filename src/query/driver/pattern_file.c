/* A file's patterns and their names, for a caller that wants them in memory. */
#include "formats/patterns/patterns.h"
#include "index/records/records.h"

#include <runlap/search.h>

/* Patterns between two reports of progress. */
#define REPORT_INTERVAL 256

typedef bool pattern_receiver(void *user, runlap_string name, runlap_string letters);

static runlap_string string_of(const rl_bytes *bytes) {
    return (runlap_string){.bytes = bytes->count ? (const char *)bytes->items : "",
                           .length = bytes->count};
}

static bool hand_over_patterns(rl_job *job, rl_patterns *file, pattern_receiver *found,
                               void *user) {
    rl_pattern_batch one = {0};
    rl_bytes name = {0};
    bool more;
    for (uint64_t number = 0; rl_patterns_next(job, file, &one, &more) && more; number++) {
        if (number % REPORT_INTERVAL == 0 && !rl_progress(job, number, 0))
            break;
        if (!rl_append_name(job, &name, (const char *)one.headers.items, number))
            break;
        if (!found(user, string_of(&name), string_of(&one.letters))) {
            rl_record(job, RUNLAP_CANCELLED, "cancelled");
            break;
        }
        rl_pattern_batch_clear(&one);
        name.count = 0;
    }
    rl_pattern_batch_free(&one);
    free(name.items);
    return rl_job_ok(job);
}

runlap_status runlap_patterns_read(const char *path, runlap_alphabet alphabet,
                                   pattern_receiver *found, void *user,
                                   const runlap_options *options, runlap_error *error) {
    rl_job job;
    rl_patterns *file = NULL;
    if (rl_job_start(&job, options)) {
        rl_stage(&job, "reading");
        file = rl_patterns_open(&job, path, alphabet == RUNLAP_ALPHABET_DNA, false);
    }
    if (file && hand_over_patterns(&job, file, found, user)) {
        rl_patterns_warn(&job, file);
        if (rl_patterns_made_n(file))
            rl_warn(&job, "%" PRIu64 " letters of the patterns are not ACGTN, and became N",
                    rl_patterns_made_n(file));
    }
    rl_patterns_close(file);
    return rl_job_finish(&job, error);
}
