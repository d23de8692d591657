/* Chains, against trying every subset of the anchors. */
#include "query/pairwise/chain.h"
#include "support/support.h"

#define MOST 10

/* What the header says that a link gains; very little if it is none. */
static int64_t plain_gain(const rl_chain_rules *rules, rl_anchor a, rl_anchor b) {
    if (b.query <= a.query || b.target <= a.target || rl_query_end(b) <= rl_query_end(a) ||
        rl_target_end(b) <= rl_target_end(a))
        return INT32_MIN;
    const rl_anchor rest = rl_anchor_after(a, b);
    const uint64_t in_query = rest.query - rl_query_end(a),
                   in_target = rest.target - rl_target_end(a);
    const uint64_t gap = rl_min(in_query, in_target), shift = rl_max(in_query, in_target) - gap;
    uint64_t cost = (gap * rules->gap_cost + shift * rules->shift_cost) / 1024;
    cost += shift ? rules->open + rl_min(shift, (uint64_t)rules->log_cost * rl_width(shift)) : 0;
    if (rl_query_end(a) < rules->strict_to && b.query > rules->strict_from)
        cost += rl_min(shift / 4, rules->strict_cost);
    return (int64_t)rest.length - (int64_t)cost;
}

static int64_t plain_score(const rl_chain_rules *rules, const rl_anchor *anchors, uint64_t subset) {
    int64_t score = 0;
    for (const rl_anchor *last = NULL; subset; subset &= subset - 1) {
        const rl_anchor *next = &anchors[__builtin_ctzll(subset)];
        score += last ? plain_gain(rules, *last, *next) : next->length;
        last = next;
    }
    return score;
}

TEST(the_first_chain_is_the_best_and_the_others_share_nothing) {
    const rl_chain_rules rules = {.most_gap = 1000,
                                  .lookback = MOST,
                                  .open = 2,
                                  .log_cost = 2,
                                  .shift_cost = 100,
                                  .gap_cost = 50,
                                  .least_score = 1,
                                  .strict_from = 60,
                                  .strict_to = 120,
                                  .strict_cost = 5};
    rl_chainer chainer = {0};
    rl_job job;
    rl_job_start_plain(&job);
    for (uint64_t round = 0, seed = 1; round < UINT64_C(200) * passes(3); round++) {
        rl_anchor anchors[MOST];
        const uint64_t count = 1 + below(&seed, MOST);
        for (uint64_t i = 0; i < count; i++) {
            const uint32_t query = (uint32_t)(MOST * below(&seed, 20) + i); /* tells them apart */
            anchors[i] = (rl_anchor){.target = (UINT64_C(1) << 40) + query +
                                               below(&seed, 3) * below(&seed, 30),
                                     .query = query,
                                     .length = 1 + (uint32_t)below(&seed, 50)};
        }
        chainer.chains.count = chainer.anchors.count = 0;
        assert_true(rl_sort_anchors(&job, &chainer, anchors, count));
        assert_true(rl_chain_anchors(&job, &chainer, &rules, anchors, count));
        int64_t best = 0;
        for (uint64_t subset = 1; subset >> count == 0; subset++)
            best = plain_score(&rules, anchors, subset) > best
                       ? plain_score(&rules, anchors, subset)
                       : best;
        assert_int_equal(chainer.chains.items[0].score, best);
        for (uint64_t i = 0; i < chainer.chains.count; i++) {
            const rl_chain chain = chainer.chains.items[i];
            assert_int_equal(
                plain_score(&rules, chainer.anchors.items + chain.first, rl_mask(chain.count)),
                chain.score);
        }
        for (uint64_t i = 0, seen = 0; i < chainer.anchors.count; i++) {
            assert_false(seen >> chainer.anchors.items[i].query % MOST & 1);
            seen |= UINT64_C(1) << chainer.anchors.items[i].query % MOST;
        }
    }
    rl_chainer_free(&chainer);
}

RUN_TESTS(T(the_first_chain_is_the_best_and_the_others_share_nothing))
