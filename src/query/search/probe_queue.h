/* The probes of one call that wait for a lane, and the entries that they start from. */
#ifndef RL_QUERY_SEARCH_PROBE_QUEUE_H
#define RL_QUERY_SEARCH_PROBE_QUEUE_H

#include "query/search/kmer_table.h"
#include "query/search/probe.h"

/* Entries are looked up for so many probes at a time, one such block before their use. */
#define RL_KMER_BLOCK UINT64_C(32)

typedef struct rl_probe_queue {
    const runlap_search *search;
    const uint8_t *letters;
    uint64_t least;
    rl_probe *probes;
    uint64_t count, begun;
    const rl_kmer_entry *ahead[2 * RL_KMER_BLOCK];
} rl_probe_queue;

/* What a lane keeps of its probe, whatever the form of LF. */
typedef struct rl_probe_lane {
    runlap_match match; /* not fast-forwarded; a narrow one has no `last` */
    uint64_t count;     /* 0 while the match is wide */
    uint64_t least, left;
    uint64_t next, step; /* the next letter's place; and 1, or -1 modulo 2^64 */
    const uint16_t *symbols;
    rl_probe *probe;
    bool from_table; /* and has taken no step since */
} rl_probe_lane;

/* The entry for as many of the probe's first `depth` letters as have digits. */
RL_INLINE const rl_kmer_entry *rl_find_kmer(const rl_probe_queue *queue, const rl_probe *p,
                                            uint64_t depth) {
    const rl_kmer_table *all = queue->search->kmers;
    const uint8_t *digits = all->digits[p->reverse];
    const uint64_t step = p->reverse ? 1 : UINT64_MAX;
    uint64_t key = 0, length = 0;
    depth = p->resume ? 0 : rl_min(depth, p->most);
    for (uint64_t at = p->next; length < depth; length++, at += step) {
        const uint64_t digit = digits[queue->letters[at]];
        if (RL_UNLIKELY(digit == RL_NO_DIGIT))
            break;
        key |= digit << 2 * length;
    }
    return all->tables[length] + key;
}

/* Finds and prefetches the entries of the block of probes from `first` on, if there is one. */
RL_INLINE void rl_look_up_kmers(rl_probe_queue *queue, uint64_t first) {
    const uint64_t depth = queue->search->kmers->depth;
    const uint64_t end = rl_min(first + RL_KMER_BLOCK, queue->count);
    for (uint64_t i = first; i < end; i++)
        if (queue->probes[i].most)
            __builtin_prefetch(queue->letters + queue->probes[i].next);
    for (uint64_t i = first; i < end; i++)
        queue->ahead[i % (2 * RL_KMER_BLOCK)] = rl_find_kmer(queue, &queue->probes[i], depth);
    for (uint64_t i = first; i < end; i++)
        __builtin_prefetch(queue->ahead[i % (2 * RL_KMER_BLOCK)]);
}

RL_INLINE void rl_start_probe(const rl_probe_queue *queue, rl_probe *p, rl_kmer_entry entry,
                              rl_probe_lane *k) {
    const uint64_t taken = rl_kmer_taken(entry);
    if (taken) {
        k->match = rl_kmer_match(queue->search->kmers, entry);
    } else {
        if (!p->resume) {
            p->match = queue->search->all_ranks;
            p->count = queue->search->index->bwt.n;
        }
        k->match = p->match;
    }
    p->taken = 0;
    k->count = 0;
    k->least = queue->least;
    k->step = p->reverse ? 1 : UINT64_MAX;
    k->next = p->next + taken * k->step;
    k->left = p->most - taken;
    k->symbols = queue->search->symbols[p->reverse];
    k->probe = p;
    k->from_table = taken > 0;
}

/* Gives a lane the next probe, of which there must be one. */
RL_INLINE void rl_begin_probe(rl_probe_queue *queue, rl_probe_lane *k) {
    const uint64_t i = queue->begun++;
    if (!i)
        rl_look_up_kmers(queue, 0);
    if (i % RL_KMER_BLOCK == 0)
        rl_look_up_kmers(queue, i + RL_KMER_BLOCK);
    rl_start_probe(queue, &queue->probes[i], *queue->ahead[i % (2 * RL_KMER_BLOCK)], k);
}

/* For a lane whose entry has too few ranks: starts again from one that is a letter shorter. */
RL_INLINE void rl_shorten_kmer(const rl_probe_queue *queue, rl_probe_lane *k) {
    rl_start_probe(queue, k->probe, *rl_find_kmer(queue, k->probe, k->probe->most - k->left - 1),
                   k);
}

/* Each runs all probes of the queue: row_probes.c on LF in rows, and block_probes.c on blocks. */
void rl_run_row_probes(rl_probe_queue *queue);
void rl_run_block_probes(rl_probe_queue *queue);

#endif
