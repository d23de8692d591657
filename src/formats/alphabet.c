#include "formats/alphabet.h"

#include "formats/lines.h"

#include <stdio.h>

/* The counters of a tally. A piece has too few bytes for one to overflow. */
enum { KEPT = 0, LOWER = 12, OTHER = 24, AMINO = 36, ILLEGAL = 48 };
#define PIECE 4032

static uint64_t counter(uint64_t tally, unsigned which) {
    return tally >> which & 0xfff;
}

void rl_folder_start(rl_folder *folder, bool dna) {
    *folder = (rl_folder){.dna = dna};
    for (int byte = 0; byte < 256; byte++) {
        int upper = byte & ~0x20;
        bool letter = upper >= 'A' && upper <= 'Z', known = letter && strchr("ACGTN", upper);
        folder->letter[byte] = (uint8_t)(!dna ? byte : known ? upper : 'N');
        if (rl_is_blank(byte) || (dna && byte == 0x1a))
            continue;
        if (dna ? !letter : byte == '>' || byte == 0)
            folder->tally[byte] = UINT64_C(1) << ILLEGAL;
        else if (dna)
            folder->tally[byte] = 1 | (uint64_t)(byte != upper) << LOWER |
                                  (uint64_t)!known << OTHER |
                                  (uint64_t)(strchr("EFILPQ", upper) != NULL) << AMINO;
        else
            folder->tally[byte] = 1;
    }
}

typedef uint8_t sixteen __attribute__((vector_size(16)));

static bool already_folded(const uint8_t *bytes, uint64_t size) {
    if (size < sizeof(sixteen))
        return false;
    sixteen all = ~(sixteen){0}, some;
    for (uint64_t i = 0; i < size; i += sizeof some) {
        memcpy(&some, bytes + rl_min(i, size - sizeof some), sizeof some);
        all &= (sixteen)(((some | 2) == 'C') | (some == 'G') | (some == 'T') | (some == 'N'));
    }
    return (rl_load64(&all) & rl_load64((uint8_t *)&all + 8)) == UINT64_MAX;
}

/* The first illegal byte but for no-break spaces, which text copied from a web page has. */
static int first_illegal(const rl_folder *folder, const uint8_t *bytes, uint64_t size,
                         uint64_t left) {
    for (uint64_t i = 0; i < size; i++) {
        bool space = bytes[i] == 0xa0 || (bytes[i] == 0xc2 && i + 1 < left && bytes[i + 1] == 0xa0);
        if (counter(folder->tally[bytes[i]], ILLEGAL) && !space)
            return bytes[i];
    }
    return -1;
}

bool rl_fold(rl_job *job, rl_folder *folder, const uint8_t *bytes, uint64_t size, rl_bytes *out,
             int *bad) {
    *bad = -1;
    if (!RL_RESERVE(job, out, size))
        return false;
    for (uint64_t part; size && *bad < 0; size -= part, bytes += part) {
        uint8_t *to = out->items + out->count;
        uint64_t tally = part = rl_min(size, PIECE);
        if (already_folded(bytes, part)) {
            memcpy(to, bytes, part);
        } else {
            tally = 0;
            for (uint64_t i = 0; i < part; i++) {
                to[counter(tally, KEPT)] = folder->letter[bytes[i]];
                tally += folder->tally[bytes[i]];
            }
        }
        out->count += counter(tally, KEPT);
        folder->letters += counter(tally, KEPT);
        folder->lowered += counter(tally, LOWER);
        folder->other += counter(tally, OTHER);
        folder->amino += counter(tally, AMINO);
        if (counter(tally, ILLEGAL))
            *bad = first_illegal(folder, bytes, part, size);
    }
    return true;
}

bool rl_folder_protein(rl_folder *folder) {
    /* E, F, I, L, P and Q are no IUPAC codes, and a third of a protein's letters. */
    bool protein = folder->amino > 0 && 10 * folder->amino >= folder->letters;
    folder->letters = folder->amino = 0;
    return protein;
}

void rl_explain_byte(int bad, char *text, size_t size) {
    if (bad == '>')
        (void)snprintf(text, size,
                       "there is a '>' in the middle of a line; was a file without a final newline "
                       "joined to another?");
    else if (bad == '-' || bad == '.')
        (void)snprintf(text, size,
                       "'%c' is an alignment gap; remove the gaps, or index with --alphabet bytes",
                       bad);
    else if (bad == '*')
        (void)snprintf(text, size, "'*' is not DNA; index protein with --alphabet bytes");
    else if (bad > ' ' && bad < 0x7f)
        (void)snprintf(text, size,
                       "'%c' is not a letter of DNA; it needs an index of --alphabet bytes", bad);
    else
        (void)snprintf(text, size,
                       "byte 0x%02X cannot be in a sequence; is the file damaged, or not text?",
                       (unsigned)bad);
}
