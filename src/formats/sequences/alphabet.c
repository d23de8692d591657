/* Folding turns the bytes of sequence lines into letters, and counts what it changes. It sees every
 * byte of the input, so it works on many at a time.
 *
 * Nearly every byte of a sequence line is a letter. So a group of 64 bytes is folded with vectors
 * as if all were, and a bit mask tells how many at its start really are. The byte after those, most
 * often a line feed, is dealt with alone, and the next group starts behind it. In "ACgt\nRA", the
 * first group gives ACGT and the second NA, which overwrites what the first wrote past its fourth
 * byte. */
#include "formats/sequences/alphabet.h"

#include "formats/lines/lines.h"

#include <stdio.h>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

/* The flags that rl_folding's `kind` has for each byte. A blank has none. */
enum {
    KEPT = 1,    /* it gives a letter */
    GROUPED = 2, /* fold_group takes it */
    OPENS = 4,   /* a line that starts with it can only be sequence */
    GAP = 8,
    ILLEGAL = 16
};

/* A tally is four counts of 16 bits, so that one addition counts a letter in all of them:
 *
 *     bits 63..48: rl_protein_weight + WEIGHT_BIAS    bits 31..16: E, F, I, L, P and Q
 *     bits 47..32: IUPAC codes                        bits 15..0:  U
 */
enum { TALLY_URACIL = 0, TALLY_AMINO = 16, TALLY_CODES = 32, TALLY_WEIGHT = 48 };
/* The least weight is -32, so this keeps the field from going negative. */
#define WEIGHT_BIAS 32

RL_INLINE uint64_t tallied(uint64_t tally, unsigned field) {
    return tally >> field & 0xffff;
}

static uint64_t tally_of(int letter) {
    return (uint64_t)(letter == 'U') << TALLY_URACIL |
           (uint64_t)(strchr("EFILPQ", letter) != NULL) << TALLY_AMINO |
           (uint64_t)(strchr("BDHKMRSVWY", letter) != NULL) << TALLY_CODES |
           (uint64_t)(rl_protein_weight(letter) + WEIGHT_BIAS) << TALLY_WEIGHT;
}

static unsigned dna_kind(int byte, rl_gaps gaps) {
    const int upper = byte & ~0x20;
    if (upper >= 'A' && upper <= 'Z')
        return KEPT | GROUPED | OPENS;
    if (byte && strchr("-._*?~", byte) && gaps != RL_GAPS_REFUSE)
        return GAP | OPENS | (gaps == RL_GAPS_N ? KEPT : 0);
    return byte == RL_CONTROL_Z ? 0 : ILLEGAL;
}

static unsigned byte_kind(int byte) {
    if (byte == '>' || byte == 0)
        return ILLEGAL;
    if (byte <= ' ' || byte >= 0x80)
        return KEPT;
    return KEPT | GROUPED | (strchr(";@+", byte) ? 0 : OPENS);
}

void rl_folding_start(rl_folding *folding, bool dna, rl_gaps gaps) {
    *folding = (rl_folding){.dna = dna};
    for (int byte = 0; byte < 256; byte++) {
        const int upper = byte & ~0x20;
        folding->letter[byte] = (uint8_t)(!dna                             ? byte
                                          : upper == 'U'                   ? 'T'
                                          : upper && strchr("ACGT", upper) ? upper
                                                                           : 'N');
        if (!rl_is_blank(byte))
            folding->kind[byte] = (uint8_t)(dna ? dna_kind(byte, gaps) : byte_kind(byte));
    }
    for (int letter = 'A'; letter <= 'Z'; letter++)
        folding->tally[letter % 32] = tally_of(letter);
}

void rl_folding_start_copying(rl_folding *folding) {
    rl_folding_start(folding, false, RL_GAPS_REFUSE);
    folding->kind[RL_CONTROL_Z] = folding->kind[0xc2] = folding->kind[0xa0] = 0;
}

/* Signed, so that bytes above 0x7f compare below every letter. */
typedef int8_t byte_vector __attribute__((vector_size(16)));

/* Bit i is set if byte i of a comparison's result is. */
RL_INLINE uint64_t bits_of(byte_vector flags) {
#ifdef __SSE2__
    return (uint64_t)_mm_movemask_epi8((__m128i)flags);
#else
    /* With one bit of its own left in each byte, a product adds the bytes up in the highest. */
    const uint64_t own_bit = UINT64_C(0x8040201008040201), add = UINT64_C(0x0101010101010101);
    return (rl_load64(&flags) & own_bit) * add >> 56 |
           (rl_load64((uint8_t *)&flags + 8) & own_bit) * add >> 56 << 8;
#endif
}

/* How many bits are set from bit 0 on, before the first that is not. */
RL_INLINE uint64_t leading_set_bits(uint64_t bits) {
    return ~bits ? (uint64_t)__builtin_ctzll(~bits) : RL_FOLD_GROUP;
}

/* Flags the bytes that are A, C, G, T or N. A and C differ only in bit 1. */
RL_INLINE byte_vector is_base(byte_vector bytes) {
    return (byte_vector)(((bytes | 2) == 'C') | (bytes == 'G') | (bytes == 'T') | (bytes == 'N'));
}

RL_INLINE byte_vector is_letter(byte_vector bytes) {
    return (byte_vector)(((bytes & ~0x20) >= 'A') & ((bytes & ~0x20) <= 'Z'));
}

/* The last vector overlaps the one before it. */
RL_INLINE bool holds_for_all(const bool bases, const int8_t case_mask, const uint8_t *from,
                             uint64_t size) {
    byte_vector bytes, all = ~(byte_vector){0};
    uint8_t padded[sizeof bytes];
    if (size < sizeof bytes) {
        memset(padded, 'A', sizeof padded);
        from = size ? memcpy(padded, from, size) : padded;
        size = sizeof padded;
    }
    for (uint64_t i = 0; i < size; i += sizeof bytes) {
        memcpy(&bytes, from + rl_min(i, size - sizeof bytes), sizeof bytes);
        all &= bases ? is_base(bytes & case_mask) : is_letter(bytes);
    }
    return bits_of(all) == 0xffff;
}

bool rl_are_bases(const uint8_t *bytes, uint64_t size) {
    return holds_for_all(true, -1, bytes, size);
}

bool rl_are_bases_in_any_case(const uint8_t *bytes, uint64_t size) {
    return holds_for_all(true, ~0x20, bytes, size);
}

void rl_upper_case(uint8_t *letters, uint64_t size) {
    byte_vector bytes;
    for (uint64_t i = 0; size < sizeof bytes && i < size; i++)
        letters[i] &= (uint8_t)~0x20;
    for (uint64_t i = 0; size >= sizeof bytes && i < size; i += sizeof bytes) {
        uint8_t *at = letters + rl_min(i, size - sizeof bytes);
        memcpy(&bytes, at, sizeof bytes);
        bytes &= ~0x20;
        memcpy(at, &bytes, sizeof bytes);
    }
}

bool rl_are_letters(const uint8_t *bytes, uint64_t size) {
    return holds_for_all(false, -1, bytes, size);
}

/* Copies a group, and returns how many bytes at its start need no change. */
RL_INLINE uint64_t copy_group(const bool dna, const uint8_t *from, uint8_t *to) {
    uint64_t plain = 0;
#pragma GCC unroll 4
    for (unsigned i = 0; i < RL_FOLD_GROUP; i += sizeof(byte_vector)) {
        byte_vector bytes;
        memcpy(&bytes, from + i, sizeof bytes);
        memcpy(to + i, &bytes, sizeof bytes);
        plain |= bits_of(dna ? is_base(bytes) : (byte_vector)((bytes > ' ') & (bytes != '>'))) << i;
    }
    return leading_set_bits(plain);
}

/* Counts the letters of a group that have a bit in `others`. They were written as N, which is
 * mended for U, and for codes that are kept. */
RL_INLINE void count_others(const rl_folding *folding, const uint8_t *from, uint64_t others,
                            uint8_t *to, rl_fold_counts *counts) {
    uint64_t tally = 0, seen = 0, count = 0;
    for (uint64_t left = others; left; left &= left - 1, count++) {
        const unsigned letter = from[__builtin_ctzll(left)] % 32;
        tally += folding->tally[letter];
        seen |= RL_LETTER_BIT(letter);
    }
    counts->uracil += tallied(tally, TALLY_URACIL);
    counts->other += count - tallied(tally, TALLY_URACIL);
    counts->record.amino += tallied(tally, TALLY_AMINO);
    counts->record.codes += tallied(tally, TALLY_CODES);
    counts->record.weight += (int64_t)tallied(tally, TALLY_WEIGHT) - WEIGHT_BIAS * (int64_t)count;
    counts->record.seen |= seen;
    if (tallied(tally, TALLY_URACIL) || folding->keeps_codes)
        for (; others; others &= others - 1)
            to[__builtin_ctzll(others)] = folding->letter[from[__builtin_ctzll(others)]];
}

/* As fold_group, for DNA with lower case or with letters other than ACGTN. */
RL_INLINE uint64_t change_group(const rl_folding *folding, const uint8_t *from, uint8_t *to,
                                rl_fold_counts *counts) {
    uint64_t letters = 0, lower = 0, bases = 0;
#pragma GCC unroll 4
    for (unsigned i = 0; i < RL_FOLD_GROUP; i += sizeof(byte_vector)) {
        byte_vector bytes;
        memcpy(&bytes, from + i, sizeof bytes);
        const byte_vector upper = bytes & ~0x20, base = is_base(upper);
        const byte_vector folded = (upper & base) | (~base & 'N');
        memcpy(to + i, &folded, sizeof folded);
        letters |= bits_of(is_letter(bytes)) << i;
        lower |= bits_of((byte_vector)(bytes > 'Z')) << i;
        bases |= bits_of(base) << i;
    }
    const uint64_t leading = letters & ~(letters + 1); /* those before the first non-letter */
    counts->lowered += (uint64_t)__builtin_popcountll(lower & leading);
    if (leading & ~bases)
        count_others(folding, from, leading & ~bases, to, counts);
    return leading_set_bits(letters);
}

/* Folds the GROUPED bytes at the start of a group, and returns their number. */
RL_INLINE uint64_t fold_group(const rl_folding *folding, const uint8_t *from, uint8_t *to,
                              rl_fold_counts *counts) {
    if (!folding->dna)
        return copy_group(false, from, to);
    uint64_t size = *from < 'a' ? copy_group(true, from, to) : 0;
    if (size < RL_FOLD_GROUP && folding->kind[from[size]] & GROUPED)
        size = change_group(folding, from, to, counts);
    counts->record.letters += size;
    return size;
}

/* Folds a byte that is not GROUPED, and returns the new end of the letters. */
RL_INLINE uint8_t *fold_byte(const rl_folding *folding, uint8_t byte, uint8_t *to,
                             rl_fold_counts *counts) {
    *to = folding->letter[byte];
    counts->gaps += (folding->kind[byte] & GAP) != 0;
    return to + (folding->kind[byte] & KEPT);
}

/* Text that was copied from a web page has no-break spaces, in Latin-1 or in UTF-8. */
static bool is_no_break_space(const uint8_t *at, const uint8_t *end) {
    return *at == 0xa0 || (*at == 0xc2 && at + 1 < end && at[1] == 0xa0);
}

static void note_first_letter(rl_folding *folding, const uint8_t *at, const uint8_t *end) {
    for (; !folding->first && at < end; at++)
        if (folding->kind[*at] & GROUPED)
            folding->first = *at & ~0x20;
}

static void add_to_sample(rl_folding *folding, const uint8_t *letters, uint64_t size) {
    rl_letter_sample *sample = &folding->sample;
    size = rl_min(size, sizeof sample->letters - sample->size);
    if (size && folding->dna)
        memcpy(sample->letters + sample->size, letters, size);
    sample->size += size;
}

bool rl_fold(rl_job *job, rl_folding *folding, const uint8_t *bytes, uint64_t size, rl_bytes *out,
             int *bad) {
    *bad = -1;
    if (!RL_RESERVE(job, out, size + RL_FOLD_GROUP))
        return false;
    uint8_t *to = out->items + out->count;
    note_first_letter(folding, bytes, bytes + size);
    for (const uint8_t *end = bytes + size; bytes < end;) {
        uint8_t padded[RL_FOLD_GROUP] = {0};
        const size_t left = (size_t)(end - bytes);
        const uint8_t *group = left < sizeof padded ? memcpy(padded, bytes, left) : bytes;
        const uint64_t taken = fold_group(folding, group, to, &folding->counts);
        to += taken;
        for (bytes += taken; bytes < end && !(folding->kind[*bytes] & GROUPED); bytes++) {
            if (folding->kind[*bytes] & ILLEGAL && *bad < 0 && !is_no_break_space(bytes, end))
                *bad = *bytes;
            to = fold_byte(folding, *bytes, to, &folding->counts);
        }
    }
    add_to_sample(folding, out->items + out->count, (uint64_t)(to - out->items) - out->count);
    out->count = (uint64_t)(to - out->items);
    return true;
}

/* Whether the line at `at` can only be sequence. Two dashes alone may be grep's separator. */
RL_INLINE bool opens_span(const rl_folding *folding, const uint8_t *at) {
    return folding->kind[*at] & OPENS &&
           !(*at == '-' && (!at[1] || (at[1] == '-' && at[2] <= ' ')));
}

rl_folded_span rl_fold_span(const rl_folding *folding, const uint8_t *from, bool one_line,
                            uint8_t *letters) {
    rl_fold_counts counts = {0};
    const uint8_t *at = from;
    uint8_t *to = letters;
    uint64_t feeds = 0;
    for (bool more = opens_span(folding, at); more;) {
        const uint64_t taken = fold_group(folding, at, to, &counts);
        if (taken == RL_FOLD_GROUP) { /* a branch, so that the next loads need not wait */
            at += RL_FOLD_GROUP;
            to += RL_FOLD_GROUP;
            continue;
        }
        at += taken;
        to += taken;
        if (*at == '\n') {
            feeds++;
            at++;
            more = !one_line && opens_span(folding, at);
            continue;
        }
        while (folding->kind[*at] & GAP || rl_is_blank(*at))
            to = fold_byte(folding, *at++, to, &counts);
        more = *at == '\n' || folding->kind[*at] & GROUPED;
    }
    return (rl_folded_span){.from = from,
                            .to = at,
                            .letters = letters,
                            .size = (uint64_t)(to - letters),
                            .feeds = feeds,
                            .counts = counts};
}

void rl_folding_count(rl_folding *folding, const rl_folded_span *span) {
    rl_fold_counts *sum = &folding->counts;
    const rl_fold_counts *more = &span->counts;
    note_first_letter(folding, span->from, span->to);
    add_to_sample(folding, span->letters, span->size);
    sum->lowered += more->lowered;
    sum->other += more->other;
    sum->uracil += more->uracil;
    sum->gaps += more->gaps;
    sum->record.letters += more->record.letters;
    sum->record.amino += more->record.amino;
    sum->record.codes += more->record.codes;
    sum->record.weight += more->record.weight;
    sum->record.seen |= more->record.seen;
}

bool rl_folding_end_record(rl_folding *folding) {
    rl_composition *record = &folding->counts.record;
    const rl_verdict verdict =
        record->seen ? rl_judge_composition(record, folding->first, &folding->sample) : RL_LIKE_DNA;
    folding->judged += record->letters > 0;
    folding->like_protein += verdict == RL_LIKE_PROTEIN && !folding->keeps_codes;
    folding->first = 0;
    folding->sample.size = 0;
    *record = (rl_composition){0};
    return verdict != RL_SURELY_PROTEIN;
}

bool rl_folding_end_file(rl_folding *folding) {
    const bool protein = rl_file_is_protein(folding->judged, folding->like_protein);
    folding->judged = folding->like_protein = 0;
    return !protein;
}

void rl_reverse_complement(const uint8_t *letters, uint64_t size, uint8_t *to) {
    for (; size >= sizeof(byte_vector); size -= sizeof(byte_vector), to += sizeof(byte_vector)) {
        byte_vector bytes;
        memcpy(&bytes, letters + size - sizeof bytes, sizeof bytes);
        bytes ^= ((byte_vector)((bytes == 'A') | (bytes == 'T')) & ('A' ^ 'T')) |
                 ((byte_vector)((bytes == 'C') | (bytes == 'G')) & ('C' ^ 'G'));
        const uint64_t reversed[] = {__builtin_bswap64(rl_load64((uint8_t *)&bytes + 8)),
                                     __builtin_bswap64(rl_load64(&bytes))};
        memcpy(to, reversed, sizeof reversed);
    }
    while (size)
        *to++ = rl_complement(letters[--size]);
}

void rl_explain_byte(const rl_folding *folding, int bad, char *text, size_t size) {
    /* Only if its letters are no DNA either is another alphabet likely to be the way out. */
    const rl_composition *record = folding ? &folding->counts.record : NULL;
    const bool unlike_dna = record && record->amino > 1 && 10 * record->amino >= record->letters;
    if (bad == '>')
        (void)snprintf(text, size,
                       "there is a '>' in the middle of a line; was a file without a final newline "
                       "joined to another?");
    else if (bad == '-' || bad == '.')
        (void)snprintf(text, size, "'%c' is an alignment gap; remove the gaps", bad);
    else if (bad == '*' && unlike_dna)
        (void)snprintf(text, size, "'*' is not DNA; index protein with `alphabet=bytes`");
    else if (bad > ' ' && bad < 0x7f)
        (void)snprintf(text, size, "'%c' is not a letter of DNA; %s", bad,
                       unlike_dna ? "it needs an index of `alphabet=bytes`" : "remove it");
    else
        (void)snprintf(text, size,
                       "byte 0x%02X cannot be in a sequence; is the file damaged, or not text?",
                       (unsigned)bad);
}
