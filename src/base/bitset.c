#include "base/bitset.h"

#include "base/parallel.h"

/* Words for one task: 4 MB, which is whole huge pages. */
#define BITSET_GRAIN (4 * RL_GRAIN)

static bool clear_bitset_words(void *context, rl_task task) {
    const rl_bitset *set = context;
    memset(set->words + task.from, 0, (task.to - task.from) * sizeof *set->words);
    return true;
}

bool rl_bitset_new(rl_job *job, rl_bitset *set, uint64_t largest) {
    *set = (rl_bitset){.word_count = largest / 64 + 1};
    return RL_NEW(job, set->words, set->word_count) &&
           rl_parallel(job, set->word_count, BITSET_GRAIN, clear_bitset_words, set);
}

typedef struct member_count {
    rl_bitset_word *words;
    uint64_t *before; /* for each task */
} member_count;

static bool count_members(void *context, rl_task task) {
    const member_count *c = context;
    uint64_t members = 0;
    for (rl_bitset_word *word = c->words + task.from; word < c->words + task.to; word++) {
        word->before = members;
        members += rl_popcount(word->bits);
    }
    c->before[task.number + 1] = members;
    return true;
}

static bool add_earlier_members(void *context, rl_task task) {
    const member_count *c = context;
    const uint64_t earlier = c->before[task.number];
    for (uint64_t i = task.from; i < task.to; i++)
        c->words[i].before += earlier;
    return true;
}

bool rl_bitset_count(rl_job *job, rl_bitset *set) {
    const uint64_t tasks = rl_ceil_div(set->word_count, RL_GRAIN);
    member_count c = {.words = set->words};
    if (!RL_NEW_ZERO(job, c.before, tasks + 1))
        return false;
    bool ok = rl_parallel(job, set->word_count, RL_GRAIN, count_members, &c);
    for (uint64_t t = 0; t < tasks; t++)
        c.before[t + 1] += c.before[t];
    set->members = c.before[tasks];
    ok = ok && rl_parallel(job, set->word_count, RL_GRAIN, add_earlier_members, &c);
    free(c.before);
    return ok;
}
