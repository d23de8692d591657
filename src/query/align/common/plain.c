/* A short window costs a descent of the levels, and then a cache miss for every few letters. Read
 * in order, a letter costs a tenth of that or less. So the copy is made once a 32nd of its size has
 * been asked for. No thread waits for it: the others go on with the index meanwhile.
 *
 * The copy leaves out the odd strings, which are as long as the even ones. So a record starts in it
 * at half its position in the text. */
#include "query/align/common/plain.h"

#define PAYING_SHARE 32
#define RECORDS_AT_ONCE 1024
/* In excerpts: enough to cover a cache miss. */
#define AHEAD 8
/* So that a prefetch near the end still points into the copy. */
#define PADDING 512

static bool copy_records(rl_job *job, const rl_text *text, uint8_t *letters) {
    const runlap_bwt *bwt = text->bwt;
    rl_excerpt records[RECORDS_AT_ONCE];
    for (uint64_t string = 0, count; string < bwt->strings.count;) {
        for (count = 0; count < RECORDS_AT_ONCE && string < bwt->strings.count; string += 2) {
            const uint64_t from = rl_string_start(bwt, string);
            records[count++] = (rl_excerpt){from, from + rl_string_length(bwt, string), from / 2};
        }
        if (!rl_text_read(job, text, records, count, letters) || !rl_job_go_on(job))
            return false;
    }
    return true;
}

/* Only in a forged index are a record's two strings of different lengths. */
static bool strands_agree(const runlap_bwt *bwt) {
    for (uint64_t string = 0; string < bwt->strings.count; string += 2)
        if (rl_string_length(bwt, string) != rl_string_length(bwt, string + 1))
            return false;
    return true;
}

static bool make_copy(rl_job *job, rl_plain_text *plain, runlap_index *index) {
    const uint64_t size = index->bwt.n / 2;
    rl_text text;
    uint8_t *letters = NULL;
    if (!strands_agree(&index->bwt))
        return true;
    const bool ok = rl_text_open(job, &text, &index->bwt, size, job->options.memory / 4) &&
                    RL_NEW(job, letters, size + PADDING) && copy_records(job, &text, letters);
    rl_text_close(&text);
    if (ok)
        plain->letters = letters;
    else
        free(letters);
    return ok;
}

static const uint8_t *letters_of(const uint8_t *letters, const runlap_bwt *bwt, rl_excerpt e) {
    return rl_plain_letters(letters, rl_string_start(bwt, rl_segment_of(&bwt->strings, e.from)),
                            e.from);
}

static void read_copy(const uint8_t *letters, const runlap_bwt *bwt, const rl_excerpt *excerpts,
                      uint64_t count, uint8_t *bytes) {
    const uint8_t *starts[AHEAD];
    for (uint64_t i = 0; i < count + AHEAD; i++) {
        const uint8_t **start = &starts[i % AHEAD];
        if (i >= AHEAD)
            memcpy(bytes + excerpts[i - AHEAD].out, *start,
                   excerpts[i - AHEAD].to - excerpts[i - AHEAD].from);
        if (i >= count)
            continue;
        *start = letters_of(letters, bwt, excerpts[i]);
        for (uint64_t at = 0; at < rl_min(excerpts[i].to - excerpts[i].from, 256); at += 48)
            __builtin_prefetch(*start + at);
    }
}

bool rl_expect_windows(rl_job *job, rl_plain_text *plain, runlap_index *index, uint64_t letters) {
    const uint64_t size = index->bwt.n / 2;
    return plain->letters || size > job->options.memory / 3 ||
           atomic_fetch_add(&plain->asked, letters) + letters < size / PAYING_SHARE ||
           atomic_exchange(&plain->claimed, true) || make_copy(job, plain, index);
}

bool rl_read_windows(rl_job *job, rl_plain_text *plain, runlap_index *index,
                     const rl_excerpt *excerpts, uint64_t count, uint8_t *bytes) {

    uint64_t amount = 0;
    for (uint64_t i = 0; i < count; i++)
        amount += excerpts[i].to - excerpts[i].from;
    if (!amount)
        return true;
    if (!rl_expect_windows(job, plain, index, amount))
        return false;
    const uint8_t *letters = plain->letters;
    if (letters) {
        read_copy(letters, &index->bwt, excerpts, count, bytes);
        return true;
    }
    rl_text_loan loan = {0};
    const bool ok = rl_text_borrow(job, &index->text_cache, &index->bwt, amount,
                                   job->options.memory / 4, &loan) &&
                    rl_text_read(job, &loan.text, excerpts, count, bytes);
    rl_text_give_back(&loan);
    return ok;
}

void rl_plain_text_free(rl_plain_text *plain) {
    free(plain->letters);
}
