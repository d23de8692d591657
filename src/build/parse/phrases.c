/* A thread adds a phrase by claiming a free slot with the phrase's hash, copying the phrase, and
 * then publishing its number. A thread that meets a claim with its own hash waits for the number,
 * so no phrase is added twice. A hash only finds candidates: the bytes are always compared. */
#include "build/parse/phrases.h"

#include "base/parallel.h"

#include <sched.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

/* In place of a slot's phrase, while that is being copied. */
#define CLAIMED UINT32_MAX
/* Cuts that are looked up together, so that their cache misses overlap. */
#define BATCH 32

uint64_t rl_phrase_hash(const rl_phrase *p) {
    return XXH3_64bits(p->bytes, rl_phrase_bytes(p)) + p->tag * UINT64_C(0x9E3779B97F4A7C15);
}

/* The fields of a slot are drawn in phrases.h. */
RL_INLINE uint32_t slot_number(uint64_t slot) {
    return (uint32_t)slot;
}

RL_INLINE bool slot_has_hash(uint64_t slot, uint64_t hash) {
    return !((slot ^ hash) >> 32);
}

/* Only the hash's high half counts, so a slot's value can stand for it when the table grows. */
RL_INLINE _Atomic uint64_t *slot_at(const rl_phrases *p, uint64_t hash, uint64_t probes) {
    return &p->slots[((hash >> 32) + probes) & (p->slot_count - 1)];
}

typedef struct rehashing {
    const rl_phrases *phrases;
    _Atomic uint64_t *old;
} rehashing;

static bool clear_slots(void *context, rl_task task) {
    const rl_phrases *p = context;
    memset((void *)(p->slots + task.from), 0, (task.to - task.from) * sizeof *p->slots);
    return true;
}

static bool rehash(void *context, rl_task task) {
    const rehashing *r = context;
    for (uint64_t i = task.from; i < task.to; i++) {
        const uint64_t slot = r->old[i];
        for (uint64_t probes = 0, empty = 0; slot; probes++, empty = 0)
            if (atomic_compare_exchange_strong(slot_at(r->phrases, slot, probes), &empty, slot))
                break;
    }
    return true;
}

static rl_bytes *last_chunk(const rl_phrases *p) {
    return &p->chunks.items[p->chunks.count - 1];
}

/* Reserves room as if every phrase of a block were new. Few usually are, and room that is not
 * used is never touched. A chunk has at least four times the room asked for, so about a quarter
 * of its addresses at most are left over when the next one begins. */
static bool reserve_bytes(rl_job *job, rl_phrases *p, uint64_t size) {
    if (p->chunks.count && last_chunk(p)->capacity - last_chunk(p)->count >= size)
        return true;
    const uint64_t capacity = rl_max(4 * size, p->chunks.count ? last_chunk(p)->capacity : 0);
    p->bytes_taken = 0;
    return RL_PUSH(job, &p->chunks, (rl_bytes){0}) && RL_RESERVE(job, last_chunk(p), capacity);
}

bool rl_phrases_reserve(rl_job *job, rl_phrases *p, uint64_t count, uint64_t size) {
    const uint64_t most = p->list.count + count, old_count = p->slot_count;
    if (most > INT32_MAX)
        return RL_BAD_DATA(job,
                           "the input has more than 2^31 distinct phrases, which is the limit");
    if (!reserve_bytes(job, p, size) || !RL_RESERVE(job, &p->list, count))
        return false;
    if (2 * most < old_count)
        return true;
    rehashing r = {.phrases = p, .old = p->slots};
    p->slot_count = UINT64_C(2) << rl_width(most);
    bool ok = RL_NEW(job, p->slots, p->slot_count);
    ok = ok && rl_parallel(job, p->slot_count, 4 * RL_GRAIN, clear_slots, p);
    ok = ok && rl_parallel(job, old_count, RL_GRAIN, rehash, &r);
    free((void *)r.old);
    return ok;
}

static uint32_t add_phrase(rl_phrases *p, rl_phrase phrase) {
    const uint64_t number = atomic_fetch_add(&p->numbers_taken, 1);
    const uint64_t size = rl_phrase_bytes(&phrase);
    uint8_t *copy = last_chunk(p)->items + atomic_fetch_add(&p->bytes_taken, size);
    phrase.bytes = memcpy(copy, phrase.bytes, size);
    p->list.items[number] = phrase;
    return (uint32_t)number + 1;
}

RL_INLINE uint32_t find_or_add(rl_phrases *p, const rl_cut *cut) {
    const uint64_t half = cut->hash >> 32 << 32;
    for (uint64_t probes = 0;; probes++) {
        _Atomic uint64_t *at = slot_at(p, half, probes);
        uint64_t slot = atomic_load_explicit(at, memory_order_acquire);
        if (!slot && atomic_compare_exchange_strong(at, &slot, half | CLAIMED)) {
            const uint32_t number = add_phrase(p, cut->phrase);
            atomic_store_explicit(at, half | number, memory_order_release);
            return number;
        }
        if (!slot_has_hash(slot, half))
            continue;
        for (; slot_number(slot) == CLAIMED; slot = atomic_load_explicit(at, memory_order_acquire))
            (void)sched_yield();
        const rl_phrase *known = &p->list.items[slot_number(slot) - 1];
        if (known->size == cut->phrase.size && known->packed == cut->phrase.packed &&
            known->tag == cut->phrase.tag &&
            memcmp(known->bytes, cut->phrase.bytes, rl_phrase_bytes(known)) == 0)
            return slot_number(slot);
    }
}

/* Each loop fetches what the next one reads: slots, then phrases, then their bytes. */
static void prefetch_batch(const rl_phrases *p, const rl_cut *cuts, uint64_t count) {
    const rl_phrase *likely[BATCH];
    uint64_t found = 0;
    for (uint64_t i = 0; i < count; i++)
        __builtin_prefetch((const void *)slot_at(p, cuts[i].hash, 0));
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t slot = atomic_load(slot_at(p, cuts[i].hash, 0));
        if (!slot || !slot_has_hash(slot, cuts[i].hash) || slot_number(slot) == CLAIMED)
            continue;
        likely[found] = &p->list.items[slot_number(slot) - 1];
        __builtin_prefetch(likely[found++]);
    }
    for (uint64_t i = 0; i < found; i++)
        for (uint64_t at = 0; at < 256; at += 64)
            __builtin_prefetch(likely[i]->bytes + rl_min(at, rl_phrase_bytes(likely[i])));
}

void rl_phrases_number(rl_phrases *p, const rl_cut *cuts, uint64_t count, uint32_t *sequence) {
    for (uint64_t i = 0; i < count; i++) {
        if (i % BATCH == 0)
            prefetch_batch(p, cuts + i, rl_min(BATCH, count - i));
        *sequence++ = find_or_add(p, &cuts[i]);
        if (cuts[i].phrase.tag == RL_TAG_FINAL)
            *sequence++ = 0;
    }
}

void rl_phrases_update_counts(rl_phrases *p) {
    last_chunk(p)->count = p->bytes_taken;
    p->list.count = p->numbers_taken;
}

typedef struct phrase_adding {
    rl_phrases *phrases;
    const rl_phrase *list;
    uint32_t *numbers;
} phrase_adding;

static bool add_listed(void *context, rl_task task) {
    const phrase_adding *a = context;
    rl_cut cuts[BATCH];
    for (uint64_t from = task.from; from < task.to; from += BATCH) {
        const uint64_t count = rl_min(BATCH, task.to - from);
        for (uint64_t i = 0; i < count; i++) {
            const rl_phrase p = a->list[from + i];
            cuts[i] = (rl_cut){.phrase = p, .hash = rl_phrase_hash(&p)};
        }
        prefetch_batch(a->phrases, cuts, count);
        for (uint64_t i = 0; i < count; i++)
            a->numbers[from + i] = find_or_add(a->phrases, &cuts[i]);
    }
    return true;
}

bool rl_phrases_add(rl_job *job, rl_phrases *p, const rl_phrase *list, uint64_t count,
                    uint32_t *numbers) {
    /* Room is reserved as if all were new, so only for so many at a time. */
    for (uint64_t from = 0; from < count; from += RL_GRAIN) {
        const uint64_t taken = rl_min(RL_GRAIN, count - from);
        phrase_adding a = {.phrases = p, .list = list + from};
        a.numbers = numbers + from;
        uint64_t size = 0;
        for (uint64_t i = 0; i < taken; i++)
            size += rl_phrase_bytes(&a.list[i]);
        if (!rl_phrases_reserve(job, p, taken, size))
            return false;
        const bool ok = rl_parallel(job, taken, RL_GRAIN / 64, add_listed, &a);
        rl_phrases_update_counts(p);
        if (!ok)
            return false;
    }
    return true;
}

void rl_phrases_measure(rl_phrases *p) {
    for (; p->measured < p->list.count; p->measured++) {
        p->symbols += p->list.items[p->measured].size;
        p->bytes += rl_phrase_bytes(&p->list.items[p->measured]);
    }
}

void rl_phrases_close(rl_phrases *p) {
    free((void *)p->slots);
    p->slots = NULL;
    p->slot_count = 0;
}

void rl_phrases_free(rl_phrases *p) {
    for (uint64_t i = 0; i < p->chunks.count; i++)
        free(p->chunks.items[i].items);
    free(p->chunks.items);
    free(p->list.items);
    free((void *)p->slots);
    *p = (rl_phrases){0};
}
