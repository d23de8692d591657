/* The BWT from a suffix array of the whole text, by libdivsufsort, or by sais.c in a build without
 * it.
 *
 * That library sorts bytes, and the text has up to 256 letters and m sentinels. So it is recoded in
 * a way that keeps the order and in which no code begins another:
 *
 *     sentinel k  ->  0, 0, then k in big-endian bytes
 *     code 1      ->  0, 1   (only where all 256 letters are possible and the least one occurs)
 *     any other   ->  one byte above 0
 *
 * Suffixes that start inside a code are passed over. */
#include "base/parallel.h"
#include "build/sort/integers/integers.h"
#include "build/sort/sorter.h"

#ifdef RL_DIVSUFSORT
#include <divsufsort.h>
#include <divsufsort64.h>
#endif

typedef struct recoded {
    uint8_t *text;
    uint8_t *inner; /* a bit for each byte that does not start a code */
    uint64_t size;
    uint64_t digits;  /* of a sentinel's number */
    unsigned lowered; /* what was taken off the codes to fit a byte */
    rl_array suffixes;
    rl_runs *task_runs; /* for each task */
    rl_words *strings;  /* for each task: the strings that start at its suffixes, in order */
} recoded;

RL_INLINE bool is_inner(const recoded *r, uint64_t at) {
    return r->inner[at / 8] >> at % 8 & 1;
}

static void put_inner(recoded *r, uint64_t byte) {
    r->inner[r->size / 8] |= (uint8_t)(1U << r->size % 8);
    r->text[r->size++] = (uint8_t)byte;
}

static bool recode(rl_job *job, const rl_strings *strings, const uint16_t codes[256], recoded *r) {
    const uint8_t *bytes = strings->bytes.items;
    uint64_t m = strings->ends.count,
             digits = r->digits = rl_max(1, rl_ceil_div(rl_width(m - 1), 8));
    uint64_t size = strings->bytes.count + m * (2 + digits);
    for (unsigned byte = 0; byte < 256; byte++)
        r->lowered |= codes[byte] == 256;
    for (uint64_t i = 0; r->lowered && i < strings->bytes.count; i++)
        size += codes[bytes[i]] == 1;
    if (!RL_NEW(job, r->text, size) || !RL_NEW_ZERO(job, r->inner, size / 8 + 1))
        return false;
    for (uint64_t k = 0, i = 0; k < m; k++) {
        for (; i < strings->ends.items[k]; i++) {
            uint8_t byte = r->text[r->size++] = (uint8_t)(codes[bytes[i]] - r->lowered);
            if (!byte)
                put_inner(r, 1);
        }
        r->text[r->size++] = 0;
        put_inner(r, 0);
        for (uint64_t digit = digits; digit-- > 0;)
            put_inner(r, k >> 8 * digit);
    }
    return true;
}

#ifdef RL_DIVSUFSORT
static bool sort_suffixes(rl_job *job, recoded *r) {
    r->suffixes.width = r->size <= INT32_MAX ? 4 : 8;
    void *suffixes = r->suffixes.bytes = rl_alloc(job, r->size, r->suffixes.width);
    if (!suffixes || !rl_progress(job, 0, 0))
        return false;
    if ((r->suffixes.width == 4 ? divsufsort(r->text, suffixes, (saidx_t)r->size)
                                : divsufsort64(r->text, suffixes, (saidx64_t)r->size)) == 0)
        return true;
    /* libdivsufsort fails only if it cannot allocate its buckets. */
    rl_record_no_memory(job, 257.0 * 256 * (double)r->suffixes.width);
    return false;
}
#else
static bool sort_suffixes(rl_job *job, recoded *r) {
    const uint64_t largest = 2 * rl_max(r->size, 256) + 1;
    rl_array text = {0};
    bool ok = rl_array_new(job, &text, r->size, largest);
    ok = ok && rl_array_new(job, &r->suffixes, r->size, largest);
    for (uint64_t i = 0; ok && i < r->size; i++)
        rl_set(text, i, r->text[i]);
    ok = ok && rl_sais(job, text, r->suffixes, r->size, 256);
    rl_array_free(&text);
    return ok;
}
#endif

/* The string that starts at `at`: the one after the sentinel whose number ends there. */
static uint64_t string_at(const recoded *r, uint64_t at) {
    uint64_t before = 0;
    for (uint64_t digit = r->digits; at && digit > 0; digit--)
        before = before << 8 | r->text[at - digit];
    return at ? before + 1 : 0;
}

static bool list_runs(void *context, rl_task task) {
    const recoded r = *(recoded *)context;
    rl_runs runs = {0};
    bool ok = true;
    for (uint64_t i = task.from; ok && i < task.to; i++) {
        uint64_t at = rl_get(r.suffixes, i),
                 soon = rl_get(r.suffixes, rl_min(i + RL_AHEAD, task.to - 1));
        __builtin_prefetch(r.text + soon);
        __builtin_prefetch(r.inner + soon / 8);
        if (is_inner(&r, at))
            continue;
        /* The code before the suffix has one byte; or two, and is then code 1; or more, and is
         * then a sentinel's. */
        uint64_t code = !at                     ? 0
                        : !is_inner(&r, at - 1) ? r.text[at - 1] + r.lowered
                                                : !is_inner(&r, at - 2);
        ok = rl_runs_add(task.job, &runs, code, 1) &&
             (code || RL_PUSH(task.job, &r.strings[task.number], string_at(&r, at)));
    }
    r.task_runs[task.number] = runs;
    return ok;
}

static bool join_strings(rl_job *job, const recoded *r, uint64_t tasks, rl_runs *runs) {
    if (!rl_array_new(job, &runs->sorted_strings, runs->zeros, runs->zeros))
        return false;
    for (uint64_t t = 0, rank = 0; t < tasks; t++)
        for (uint64_t i = 0; i < r->strings[t].count; i++)
            rl_set(runs->sorted_strings, rank++, r->strings[t].items[i]);
    return true;
}

bool rl_sort_directly(rl_job *job, rl_strings *strings, const uint16_t codes[256], rl_runs *runs) {
    const uint64_t grain = 16 * RL_GRAIN;
    recoded r = {0};
    rl_stage(job, "sorting suffixes");
    bool ok = recode(job, strings, codes, &r);
    rl_strings_free(strings);
    uint64_t tasks = rl_ceil_div(r.size, grain);
    ok = ok && sort_suffixes(job, &r);
    ok = ok && RL_NEW_ZERO(job, r.task_runs, tasks);
    ok = ok && RL_NEW_ZERO(job, r.strings, tasks);
    ok = ok && rl_parallel(job, r.size, grain, list_runs, &r);
    free(r.text);
    free(r.inner);
    rl_array_free(&r.suffixes);
    ok = ok && rl_runs_join(job, runs, r.task_runs, tasks) && join_strings(job, &r, tasks, runs);
    for (uint64_t t = 0; r.task_runs && t < tasks; t++)
        rl_runs_free(&r.task_runs[t]);
    for (uint64_t t = 0; r.strings && t < tasks; t++)
        free(r.strings[t].items);
    free(r.strings);
    free(r.task_runs);
    return ok;
}
