/* A query's patterns or reads themselves, for a caller that wants them in memory. */
#include "index/records/records.h"
#include "query/driver/sources.h"

/* Patterns between two reports of progress. */
#define REPORT_INTERVAL 256

typedef bool read_receiver(void *user, const runlap_read *read);

static runlap_string string_of(const uint8_t *bytes, uint64_t length) {
    return (runlap_string){.bytes = bytes ? (const char *)bytes : "", .length = bytes ? length : 0};
}

static bool hand_over_reads(rl_job *job, rl_patterns *source, read_receiver *found, void *user) {
    rl_pattern_batch group = {0};
    rl_bytes name = {0};
    uint64_t number = 0;
    for (bool more; rl_job_ok(job) && rl_patterns_next(job, source, &group, &more) && more;) {
        for (uint64_t i = 0; i < group.ends.count && rl_job_ok(job); i++, number++) {
            const rl_read r = rl_read_of(&group, i);
            name.count = 0;
            if ((number % REPORT_INTERVAL == 0 && !rl_progress(job, number, 0)) ||
                !rl_append_name(job, &name, r.name.bytes, number))
                break;
            const runlap_read read = {.size = sizeof read,
                                      .name = string_of(name.items, name.count),
                                      .comment = r.comment,
                                      .letters = string_of(r.letters, r.length),
                                      .written = string_of(r.written, r.length),
                                      .qualities = string_of(r.qualities, r.length),
                                      .mate = r.mate};
            if (!found(user, &read))
                rl_record(job, RUNLAP_CANCELLED, "cancelled");
        }
        rl_pattern_batch_clear(&group);
    }
    rl_pattern_batch_free(&group);
    free(name.items);
    return rl_job_ok(job);
}

runlap_status runlap_reads_each(const runlap_query *query, runlap_alphabet alphabet,
                                read_receiver *found, void *user, const runlap_options *options,
                                runlap_error *error) {
    const rl_reading how = {.dna = alphabet == RUNLAP_ALPHABET_DNA,
                            .guesses = alphabet == RUNLAP_ALPHABET_DEFAULT,
                            .are_reads = true,
                            .keep = RL_KEEP_QUALITIES | RL_KEEP_MATES_APART};
    rl_job job;
    runlap_query own;
    rl_patterns *source = NULL;
    if (rl_job_start(&job, options) && rl_take_struct(&job, &own, sizeof own, query)) {
        const rl_pattern_sources sources = rl_sources_of(&own, how);
        rl_stage(&job, "reading");
        if (own.shards > 1)
            rl_record(&job, RUNLAP_ERROR_ARGUMENT, "only a search can be sharded");
        else
            source = rl_patterns_open(&job, &sources);
    }
    if (source && hand_over_reads(&job, source, found, user))
        rl_patterns_warn(&job, source);
    rl_patterns_close(source);
    return rl_job_finish(&job, error);
}

typedef struct pattern_receiver {
    bool (*found)(void *user, runlap_string name, runlap_string letters);
    void *user;
} pattern_receiver;

static bool receive_pattern(void *receiver, const runlap_read *read) {
    const pattern_receiver *r = receiver;
    return r->found(r->user, read->name, read->letters);
}

runlap_status runlap_patterns_read(const char *path, runlap_alphabet alphabet,
                                   bool (*found)(void *user, runlap_string name,
                                                 runlap_string letters),
                                   void *user, const runlap_options *options, runlap_error *error) {
    const runlap_query query = {.size = sizeof query, .path = path};
    pattern_receiver receiver = {.found = found, .user = user};
    return runlap_reads_each(&query, alphabet, receive_pattern, &receiver, options, error);
}
