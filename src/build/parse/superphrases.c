#include "build/parse/superphrases.h"

#include "base/parallel.h"

/* Superphrases repeat far less than phrases do. So they are not even cut unless a phrase occurs
 * this many times on average, times the gain that is asked for. */
#define LEAST_COPIES 16

typedef struct recutting {
    const rl_parse *parse;
    unsigned bits;
    uint64_t longest;    /* cutting stops once the superparse has more entries */
    bool *supertriggers; /* for each phrase */
    /* The superphrases that are cut but not yet numbered, at most RL_GRAIN. */
    rl_phrase *held;
    uint32_t *numbers;
    uint64_t count;
} recutting;

/* A tandem repeat with a trigger in its period has one or two phrases, which end with the trigger
 * that they begin with. Unless they are supertriggers, all of it is one superphrase, and that is
 * the slowest to sort. */
static bool is_supertrigger(rl_phrase p, unsigned bits) {
    if (p.tag == RL_TAG_FINAL)
        return true;
    bool closed = p.tag == RL_TAG_INNER && p.size > RL_TRIGGER_LENGTH;
    for (uint64_t i = 0; closed && i < RL_TRIGGER_LENGTH; i++)
        closed = rl_phrase_letter(&p, i) == rl_phrase_letter(&p, p.size - RL_TRIGGER_LENGTH + i);
    return closed || !(rl_phrase_hash(&p) & rl_mask(bits));
}

static bool find_supertriggers(void *context, rl_task task) {
    const recutting *r = context;
    for (uint64_t i = task.from; i < task.to; i++)
        r->supertriggers[i] = is_supertrigger(r->parse->phrases.list.items[i], r->bits);
    return true;
}

static bool number_superphrases(rl_job *job, recutting *r, rl_parse *superparse) {
    if (!rl_phrases_add(job, &superparse->phrases, r->held, r->count, r->numbers) ||
        !RL_RESERVE(job, &superparse->sequence, 2 * r->count))
        return false;
    for (uint64_t i = 0; i < r->count; i++) {
        superparse->sequence.items[superparse->sequence.count++] = r->numbers[i];
        if (r->held[i].tag == RL_TAG_FINAL)
            superparse->sequence.items[superparse->sequence.count++] = 0;
    }
    r->count = 0;
    return true;
}

static bool cut_superphrases(rl_job *job, recutting *r, rl_parse *superparse) {
    const uint32_t *sequence = r->parse->sequence.items;
    const bool *supertriggers = r->supertriggers;
    for (uint64_t from = 0;
         from < r->parse->sequence.count && superparse->sequence.count <= r->longest;) {
        uint64_t to = from + 1;
        while (!supertriggers[sequence[to - 1] - 1])
            to++;
        const bool final = !sequence[to];
        r->held[r->count++] = (rl_phrase){.bytes = (const uint8_t *)(sequence + from),
                                          .size = ((to - from) * sizeof *sequence) & INT64_MAX,
                                          .tag = final ? RL_TAG_FINAL : RL_TAG_INNER};
        if (r->count == RL_GRAIN && !number_superphrases(job, r, superparse))
            return false;
        from = to + final;
    }
    return number_superphrases(job, r, superparse);
}

static bool recut(rl_job *job, const rl_parse *parse, unsigned bits, uint64_t longest,
                  rl_parse *superparse) {
    const uint64_t phrases = parse->phrases.list.count,
                   most = rl_min(RL_GRAIN, parse->sequence.count);
    recutting r = {.parse = parse, .bits = bits, .longest = longest};
    rl_stage(job, "parsing the parse");
    bool ok = RL_NEW(job, r.supertriggers, phrases) && RL_NEW(job, r.held, most) &&
              RL_NEW(job, r.numbers, most);
    ok = ok && rl_parallel(job, phrases, RL_GRAIN / 16, find_supertriggers, &r);
    ok = ok && cut_superphrases(job, &r, superparse);
    rl_phrases_close(&superparse->phrases);
    free(r.supertriggers);
    free(r.held);
    free(r.numbers);
    return ok;
}

bool rl_parse_again(rl_job *job, const rl_parse *parse, unsigned bits, rl_parse *superparse) {
    return recut(job, parse, bits, UINT64_MAX, superparse);
}

/* In entries of a parse. A long superphrase counts several times: sorting it takes a round for each
 * bit of its length, and unlike a periodic parse it has no faster way to fall back on. */
static uint64_t sorting_cost(const rl_parse *superparse) {
    uint64_t cost = superparse->sequence.count;
    for (uint64_t i = 0; i < superparse->phrases.list.count; i++) {
        const uint64_t length = rl_superphrase_length(&superparse->phrases.list.items[i]);
        cost += length * rl_max(1, rl_width(length) / 4);
    }
    return cost;
}

bool rl_may_parse_again(rl_parse_size size, uint64_t gain) {
    return size.entries >= LEAST_COPIES * gain * size.phrases;
}

bool rl_parse_again_if_it_pays(rl_job *job, const rl_parse *parse, unsigned bits, uint64_t gain,
                               rl_parse *superparse) {
    const uint64_t count = parse->sequence.count;
    if (!rl_may_parse_again((rl_parse_size){.phrases = parse->phrases.list.count, .entries = count},
                            gain))
        return true;
    if (!recut(job, parse, bits, count / rl_max(gain, 1), superparse))
        return false;
    if (superparse->sequence.count == count || gain * sorting_cost(superparse) > count)
        rl_parse_free(superparse);
    return true;
}
