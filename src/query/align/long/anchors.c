/* The index's MEMs find a long read's window, but they are too sparse to guide its alignment: a
 * noisy stretch has none, and a match in another genome hides those in this one. So the window is
 * scanned for the read's k-mers, with a k that would be far too small for the whole text. */
#include "query/align/long/anchors.h"

#define MOST_OCCURRENCES 8
/* The k-mers of a slot that are looked at. */
#define MOST_TRIES 16

/* Bits 1 and 2 tell A, C, G and T apart, and of N and RL_UNKNOWN_BASE alone bit 3 is set. */
RL_INLINE uint32_t next_code(uint32_t code, uint8_t letter, unsigned k) {
    return (code << 2 | (letter >> 1 & 3)) & (uint32_t)rl_mask(2 * (uint64_t)k);
}

RL_INLINE bool is_base(uint8_t letter) {
    return !(letter & 8);
}

RL_INLINE uint32_t slot_of(const rl_read_kmers *kmers, uint32_t code) {
    return code * 0x9E3779B1U >> (32 - kmers->bits);
}

bool rl_list_read_kmers(rl_job *job, rl_read_kmers *kmers, const uint8_t *letters,
                        uint64_t length) {
    /* A window as long as the read then shares about one k-mer in 500 with it by chance. */
    kmers->k = (unsigned)rl_min(rl_max(rl_width(length) / 2 + 5, 11), 16);
    kmers->bits = (unsigned)rl_min(rl_width(length) + 2, 28);
    if (!RL_RESERVE(job, &kmers->slots, UINT64_C(1) << kmers->bits) ||
        !RL_RESERVE(job, &kmers->ends, length + 1))
        return false;
    memset(kmers->slots.items, 0, sizeof(uint32_t) << kmers->bits);
    kmers->ends.items[0] = (struct rl_read_kmer){0};
    for (uint32_t end = 1, code = 0, bases = 0; end <= length; end++) {
        code = next_code(code, letters[end - 1], kmers->k);
        bases = is_base(letters[end - 1]) ? bases + 1 : 0;
        uint32_t *slot = &kmers->slots.items[slot_of(kmers, code)];
        kmers->ends.items[end] = (struct rl_read_kmer){.code = code, .earlier = *slot};
        *slot = bases >= kmers->k ? end : *slot;
    }
    return true;
}

/* The k-mers that end at `end` in the string and at `at` in the window are equal. They lengthen the
 * anchor of the two before them, if there is one. The work's anchors must have room. */
RL_INLINE void add_kmer(rl_align_work *w, rl_read_kmers *kmers, uint32_t end, uint64_t at) {
    uint32_t number = kmers->ends.items[end - 1].anchor;
    rl_anchor *anchors = w->anchors.items;
    if (number < w->anchors.count && rl_query_end(anchors[number]) == end - 1 &&
        rl_target_end(anchors[number]) == at - 1) {
        anchors[number].length++;
    } else {
        number = (uint32_t)w->anchors.count++;
        anchors[number] =
            (rl_anchor){.target = at - kmers->k, .query = end - kmers->k, .length = kmers->k};
    }
    kmers->ends.items[end].anchor = number;
}

bool rl_find_anchors(rl_align_work *w, rl_read_kmers *kmers, const uint8_t *window, uint64_t size) {
    const struct rl_read_kmer *ends = kmers->ends.items;
    uint32_t code = 0;
    w->anchors.count = 0;
    for (uint64_t at = 1, bases = 0; at <= size; at++) {
        code = next_code(code, window[at - 1], kmers->k);
        bases = is_base(window[at - 1]) ? bases + 1 : 0;
        uint32_t end = kmers->slots.items[slot_of(kmers, code)], equal[MOST_TRIES], count = 0;
        if (!end || bases < kmers->k)
            continue;
        for (uint32_t tries = 0; end && tries < MOST_TRIES; end = ends[end].earlier, tries++) {
            equal[count] = end;
            count += ends[end].code == code;
        }
        if (!RL_RESERVE(w->job, &w->anchors, MOST_OCCURRENCES))
            return false;
        for (uint32_t i = 0; i < count && count <= MOST_OCCURRENCES; i++)
            add_kmer(w, kmers, equal[i], at);
    }
    return true;
}

void rl_read_kmers_free(rl_read_kmers *kmers) {
    free(kmers->slots.items);
    free(kmers->ends.items);
}
