/* Matching statistics, from all of a read's MEMs.
 *
 * The longest match that starts at a letter runs to the end of the last MEM that starts no later.
 * So the lengths count down from the start of one MEM to that of the next, and stay at 0 where
 * nothing matches. A read of 8 letters with the MEMs [0, 4), [2, 5) and [6, 8) has
 *
 *     4 3 | 3 2 1 0 | 2 1
 *
 * As text, each such *countdown* is mostly one copy from a list of all small numbers. */
#include "io/decimal.h"
#include "io/output.h"
#include "query/matching/portions.h"

/* The list is "999 998 ... 2 1 ". It fits the first cache, and is made in a few microseconds. */
#define LISTED_NUMBERS 1000
/* Most countdowns are copied as one block of this size. */
#define COUNTDOWN_BLOCK 32

static const rl_mem_query all_mems = {.least_length = 1, .least_count = 1};

typedef struct length_writer {
    uint8_t list[4 * LISTED_NUMBERS + COUNTDOWN_BLOCK];
    uint16_t places[LISTED_NUMBERS]; /* of each number in the list; 0 is at its end */
} length_writer;

/* The lengths of `letters` neighbouring letters, of which the first is `first`. */
typedef struct countdown {
    uint64_t first, letters;
} countdown;

/* A walk through the countdowns of one read, within a portion. */
typedef struct countdown_walk {
    const rl_mem *next, *end;
    uint64_t at, stop, reach; /* places in the batch; `reach` is the end of the last MEM passed */
} countdown_walk;

static countdown_walk start_countdowns(const rl_portion *p, uint64_t read) {
    const runlap_range all = rl_read_letters(p, read);
    return (countdown_walk){.next = p->mems.items + (read ? p->ends.items[read - 1] : 0),
                            .end = p->mems.items + p->ends.items[read],
                            .at = rl_max(all.from, p->letters.from),
                            .stop = rl_min(all.to, p->letters.to),
                            .reach = p->reach};
}

/* Only while `at` is below `stop`. */
RL_INLINE countdown next_countdown(countdown_walk *w) {
    const uint64_t from = w->at;
    if (w->next < w->end && w->next->from == from)
        w->reach = w->next++->to;
    w->at = w->next < w->end ? w->next->from : w->stop;
    return (countdown){.first = rl_max(w->reach, from) - from, .letters = w->at - from};
}

static bool store_lengths(rl_job *job, rl_turn *turn) {
    const rl_portion *p = turn->batch;
    if (!rl_search_portion(job, turn))
        return false;
    for (uint64_t read = 0; read < p->count; read++) {
        for (countdown_walk w = start_countdowns(p, read); w.at < w.stop;) {
            uint64_t *to = (uint64_t *)turn->context + p->before + w.at;
            const countdown c = next_countdown(&w);
            for (uint64_t i = 0; i < c.letters; i++)
                to[i] = c.first - rl_min(i, c.first);
        }
    }
    return true;
}

/* Writes each length and a space. */
RL_INLINE uint8_t *put_countdown(const length_writer *w, uint8_t *to, countdown c) {
    for (; RL_UNLIKELY(c.first >= LISTED_NUMBERS) && c.letters; c.letters--) {
        to = rl_decimal(to, c.first--);
        *to++ = ' ';
    }
    if (!c.letters)
        return to;
    const uint64_t above_zero = rl_min(c.letters, c.first), from = w->places[c.first];
    const uint64_t size = w->places[c.first - above_zero] - from;
    memcpy(to, w->list + from, COUNTDOWN_BLOCK);
    if (size > COUNTDOWN_BLOCK)
        memcpy(to, w->list + from, size);
    to += size;
    for (uint64_t i = above_zero; i < c.letters; i++) {
        *to++ = '0';
        *to++ = ' ';
    }
    return to;
}

static bool append_lengths(rl_job *job, const length_writer *writer, const rl_portion *p,
                           uint64_t read, rl_bytes *out) {
    const runlap_range all = rl_read_letters(p, read);
    countdown_walk w = start_countdowns(p, read);
    uint8_t longest[RL_DECIMAL_ROOM];
    const uint64_t width = (uint64_t)(rl_decimal(longest, all.to - all.from) - longest) + 1;
    if (w.at == all.from && !(RL_PUSH(job, out, '>') && rl_append_read_name(job, p, read, out) &&
                              RL_PUSH(job, out, '\n')))
        return false;
    if (!RL_RESERVE(job, out, (w.stop - w.at) * width + COUNTDOWN_BLOCK))
        return false;
    uint8_t *to = out->items + out->count;
    while (w.at < w.stop)
        to = put_countdown(writer, to, next_countdown(&w));
    if (w.stop == all.to) {
        to -= all.from < all.to; /* the last space */
        *to++ = '\n';
    }
    out->count = (uint64_t)(to - out->items);
    return true;
}

static bool render_lengths(rl_job *job, rl_turn *turn) {
    const rl_portion *p = turn->batch;
    bool ok = rl_search_portion(job, turn);
    for (uint64_t read = 0; ok && read < p->count; read++)
        ok = append_lengths(job, turn->context, p, read, turn->out);
    return ok;
}

static void list_small_numbers(length_writer *w) {
    uint8_t *to = w->list;
    for (uint64_t number = LISTED_NUMBERS - 1; number; number--) {
        w->places[number] = (uint16_t)(to - w->list);
        to = rl_decimal(to, number);
        *to++ = ' ';
    }
    w->places[0] = (uint16_t)(to - w->list);
}

runlap_status runlap_search_write_matching_statistics(const runlap_search *search,
                                                      const runlap_query *query,
                                                      runlap_output *output,
                                                      const runlap_options *options,
                                                      runlap_error *error) {
    rl_job job;
    rl_batches batches;
    length_writer writer = {0};
    const rl_driver driver = {.work = render_lengths, .output = output, .context = &writer};
    list_small_numbers(&writer);
    if (rl_reads_open(&job, options, &batches, search, query, 0))
        (void)rl_run_mem_query(&job, &batches, all_mems, driver);
    rl_batches_close(&batches);
    return rl_finish_writing(&job, output, error);
}

static bool store_statistics(rl_job *job, rl_batches *batches, uint64_t *lengths) {
    if (batches->has_files)
        return RL_BAD_CALL(job, "matching statistics of a file's reads can only be written");
    uint64_t skipped = 0; /* the letters of the shards before this one */
    for (uint64_t read = 0; read < batches->next; read++)
        skipped += batches->query.patterns[read].length;
    const rl_driver driver = {.work = store_lengths,
                              .context = skipped ? lengths + skipped : lengths};
    return rl_run_mem_query(job, batches, all_mems, driver);
}

runlap_status runlap_search_matching_statistics(const runlap_search *search,
                                                const runlap_query *query, uint64_t *lengths,
                                                const runlap_options *options,
                                                runlap_error *error) {
    rl_job job;
    rl_batches batches;
    if (rl_reads_open(&job, options, &batches, search, query, RL_KEEP_PLACES))
        (void)store_statistics(&job, &batches, lengths);
    rl_batches_close(&batches);
    return rl_job_finish(&job, error);
}
