#include "index/text_cache.h"

static void let_go(rl_shared_text *shared) {
    if (!shared || atomic_fetch_sub(&shared->holders, 1) > 1)
        return;
    rl_text_close(&shared->text);
    free(shared);
}

void rl_text_cache_start(rl_text_cache *cache) {
    pthread_mutex_init(&cache->lock, NULL);
}

void rl_text_cache_clear(rl_text_cache *cache) {
    let_go(cache->kept);
    pthread_mutex_destroy(&cache->lock);
}

/* Spells a level out, for the cache and for the loan. The lock must not be held, because spelling
 * calls the progress callback. */
static bool spell_and_keep(rl_job *job, rl_text_cache *cache, uint64_t amount, uint64_t budget,
                           rl_text_loan *loan) {
    rl_shared_text *made;
    if (RL_NEW_ZERO(job, made, 1) &&
        !rl_text_open(job, &made->text, loan->text.bwt, amount, budget)) {
        rl_text_close(&made->text);
        free(made);
        made = NULL;
    }
    if (made) {
        atomic_init(&made->holders, 2);
        *loan = (rl_text_loan){.text = made->text, .shared = made};
    }
    pthread_mutex_lock(&cache->lock);
    cache->kept = made;
    cache->planned = made ? amount : 0;
    cache->spelling = false;
    pthread_mutex_unlock(&cache->lock);
    return made != NULL;
}

bool rl_text_borrow(rl_job *job, rl_text_cache *cache, const runlap_bwt *bwt, uint64_t amount,
                    uint64_t budget, rl_text_loan *loan) {
    *loan = (rl_text_loan){.text = {.bwt = bwt, .level = bwt->levels}};
    pthread_mutex_lock(&cache->lock);
    rl_shared_text *kept = cache->kept;
    cache->asked += rl_min(amount, UINT64_MAX - cache->asked);
    const uint64_t asked = cache->asked;
    bool spell = false;
    if (!cache->spelling && asked / 2 >= cache->planned) {
        cache->planned = asked;
        spell = rl_text_could_gain(kept ? &kept->text : &loan->text, asked, budget);
    }
    if (spell) {
        cache->spelling = true;
        cache->kept = NULL;
    } else if (kept) {
        kept->holders++;
        *loan = (rl_text_loan){.text = kept->text, .shared = kept};
    }
    pthread_mutex_unlock(&cache->lock);
    if (!spell)
        return true;
    let_go(kept); /* first, so that the budget need not hold both */
    return spell_and_keep(job, cache, asked, budget, loan);
}

void rl_text_give_back(rl_text_loan *loan) {
    let_go(loan->shared);
    loan->shared = NULL;
}
