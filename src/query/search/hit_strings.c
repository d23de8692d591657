/* A step of LF stays within a string. So ranks climb the levels as ranges, until they reach one
 * whose strings are listed (hit_listing.h), and each piece that arrives is one copy. */
#include "query/search/hit_strings.h"

#include "query/search/hit_listing.h"

/* A *portion* is copied at once. These fit the second-level cache. */
#define PORTION_RANKS UINT64_C(32768)
#define PORTION_RANGES 1024

typedef struct rank_portion {
    runlap_range ranges[PORTION_RANGES];
    uint64_t owners[PORTION_RANGES]; /* the caller's range that each is a part of */
    uint64_t count;
    uint64_t strings[PORTION_RANKS];
} rank_portion;

bool rl_visit_hit_strings(rl_job *job, const runlap_search *search, const runlap_range *ranges,
                          uint64_t count, rl_string_visitor *visit, void *context) {
    const runlap_bwt *bwt = &search->index->bwt;
    uint64_t left = 0;
    for (uint64_t i = 0; i < count; i++)
        left += ranges[i].to - ranges[i].from;
    if (!left)
        return true;
    rl_copier copier;
    rank_portion *p = NULL;
    bool ok = rl_listing_for(job, search->string_listing, bwt, left, &copier) && RL_NEW(job, p, 1);
    rl_count_steps(search, left);
    for (uint64_t next = 0, done = 0, size; ok && left; left -= size) {
        for (p->count = size = 0;
             p->count < PORTION_RANGES && size < PORTION_RANKS && next < count;) {
            const uint64_t from = ranges[next].from + done;
            const uint64_t length = rl_min(ranges[next].to - from, PORTION_RANKS - size);
            p->ranges[p->count] = (runlap_range){from, from + length};
            p->owners[p->count] = next;
            p->count += length > 0;
            size += length;
            done = from + length < ranges[next].to ? done + length : 0;
            next += !done;
        }
        const rl_values out = {.positions = p->strings, .width = 8};
        ok = rl_copy_ranges(job, &copier, bwt->levels, p->ranges, p->count, out);
        rl_hit_strings hits = {.strings = p->strings};
        for (uint64_t i = 0; ok && i < p->count; i++, hits.strings += hits.count) {
            hits.range = p->owners[i];
            hits.count = p->ranges[i].to - p->ranges[i].from;
            ok = visit(context, job, hits);
        }
        ok = ok && rl_job_go_on(job);
    }
    free(p);
    return ok;
}
