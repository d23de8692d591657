/* The distinct phrases, and the hash table that numbers them. Many threads use it at once. */
#ifndef RL_BUILD_PARSE_PHRASES_H
#define RL_BUILD_PARSE_PHRASES_H

#include "base/memory.h"
#include "build/parse/bases.h"

/* Two phrases are the same if their bytes and their tags are. A tag is one of the three below, or a
 * tandem repeat's, whose bytes are its first period:
 *
 *     Bits 63..2: its *steps*, the positions from its first trigger to its last; at least one.
 *     Bit 1:      RL_TAG_LONG, unless it is a homopolymer.
 *     Bit 0:      set if the symbol that ends it is greater than the one its period calls for. */
#define RL_TAG_INNER 0
#define RL_TAG_FINAL 1
#define RL_TAG_LONG 2 /* the phrase ends with a long trigger */

RL_INLINE uint64_t rl_tandem_tag(uint64_t steps, uint64_t period, bool rises) {
    return steps << 2 | (period > 1 ? RL_TAG_LONG : 0) | rises;
}

/* 0 for all but a tandem repeat. */
RL_INLINE uint64_t rl_tag_steps(uint64_t tag) {
    return tag >> 2;
}

RL_INLINE bool rl_tag_rises(uint64_t tag) {
    return tag & 1;
}

/* `size` counts symbols, which take a byte each unless they are `packed` (bases.h). That follows
 * from the symbols and the tag, so equal phrases have equal bytes. No tandem repeat is packed. */
typedef struct rl_phrase {
    const uint8_t *bytes;
    uint64_t size : 63, packed : 1;
    uint64_t tag;
} rl_phrase;

RL_INLINE uint64_t rl_phrase_bytes(const rl_phrase *p) {
    return p->packed ? rl_quarter_length(p->size) : p->size;
}

RL_INLINE uint8_t rl_phrase_letter(const rl_phrase *p, uint64_t i) {
    if (!p->packed)
        return p->bytes[i];
    const uint64_t quarter = rl_quarter_of(p->size, i);
    return rl_base_in(p->bytes[i - rl_quarter_start(p->size, quarter)], quarter);
}

/* Zeroed, it is empty. */
typedef struct rl_phrases {
    /* The bytes, in chunks so that they never move. Only the last has room for more. */
    RL_VECTOR(rl_bytes) chunks;
    RL_VECTOR(rl_phrase) list;
    /* Bits 63..32: the high half of a hash. Bits 31..0: 1 + a phrase. A free slot is 0. */
    _Atomic uint64_t *slots;
    uint64_t slot_count;
    _Atomic uint64_t bytes_taken, numbers_taken; /* in the last chunk, and in `list` */
    uint64_t measured, symbols, bytes;           /* see rl_phrases_measure */
} rl_phrases;

/* A phrase where it stands in the text. */
typedef struct rl_cut {
    rl_phrase phrase;
    uint64_t hash;
} rl_cut;

uint64_t rl_phrase_hash(const rl_phrase *phrase);

/* Makes room for `count` more phrases with `size` bytes in all. */
bool rl_phrases_reserve(rl_job *job, rl_phrases *phrases, uint64_t count, uint64_t size);
/* Writes 1 + the number of each cut's phrase to `sequence`, and 0 after a final one. New phrases go
 * into the room that was reserved. Their numbers depend on the threads' timing; no result does. */
void rl_phrases_number(rl_phrases *phrases, const rl_cut *cuts, uint64_t count, uint32_t *sequence);
/* Brings the counts of `chunks` and `list` up to date, once no thread is numbering. */
void rl_phrases_update_counts(rl_phrases *phrases);
/* Does all three for a list of phrases, on all threads, and writes 1 + the number of each. */
bool rl_phrases_add(rl_job *job, rl_phrases *phrases, const rl_phrase *list, uint64_t count,
                    uint32_t *numbers);
/* Brings `symbols` and `bytes` up to date, which are the totals of the first `measured` phrases. */
void rl_phrases_measure(rl_phrases *phrases);
/* Frees the hash table, after which no phrase may be added. */
void rl_phrases_close(rl_phrases *phrases);
void rl_phrases_free(rl_phrases *phrases);

#endif
