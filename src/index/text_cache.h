/* The spelled-out level that an index's extractions share.
 *
 * Spelling a level out pays only for enough text. One small call never reads that much, but many of
 * them do, and a large call should not repeat what the one before it did. So the level is chosen
 * for all that has been asked for so far, and kept. The choice is looked at again whenever that
 * amount has doubled, so the spelling costs a constant factor of the reading that led to it.
 *
 * No call waits for another: while one spells a level out, the others read by LF. */
#ifndef RL_INDEX_TEXT_CACHE_H
#define RL_INDEX_TEXT_CACHE_H

#include "bwt/text/text.h"

#include <pthread.h>

typedef struct rl_shared_text {
    rl_text text;
    _Atomic uint64_t holders; /* the cache and the calls that read it; the last one frees it */
} rl_shared_text;

typedef struct rl_text_cache {
    pthread_mutex_t lock; /* guards the other fields */
    rl_shared_text *kept; /* or NULL */
    uint64_t asked;       /* the symbols of all calls */
    uint64_t planned;     /* what `asked` was at the last choice of a level */
    bool spelling;
} rl_text_cache;

/* For a zeroed cache. */
void rl_text_cache_start(rl_text_cache *cache);
void rl_text_cache_clear(rl_text_cache *cache);

/* What one call reads from. Zeroed, it can be given back. */
typedef struct rl_text_loan {
    rl_text text;
    rl_shared_text *shared; /* that `text` is a copy of; NULL if it reads by LF */
} rl_text_loan;

/* Lends a text for reading `amount` symbols. The arguments are those of rl_text_open. */
bool rl_text_borrow(rl_job *job, rl_text_cache *cache, const runlap_bwt *bwt, uint64_t amount,
                    uint64_t budget, rl_text_loan *loan);
void rl_text_give_back(rl_text_loan *loan);

#endif
