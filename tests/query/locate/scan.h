/* Patterns near a text, and their hits by a plain scan, for the tests of this folder. */
#ifndef TESTS_LOCATE_SCAN_H
#define TESTS_LOCATE_SCAN_H

#include "support/support.h"

static inline const char *bases_of(char code) {
    static const char *const codes[] = {"AA",  "CC",  "GG",   "TT",   "RAG",  "YCT",  "SCG",  "WAT",
                                        "KGT", "MAC", "BCGT", "DAGT", "HACT", "VACG", "NACGT"};
    size_t i = 0;
    while (codes[i][0] != code)
        i++;
    return codes[i] + 1;
}

/* Appends the hits of pattern `p` on one strand, as runlap_scored_hit. */
static inline void scan_strand(const collection *c, const runlap_query *query, uint64_t p,
                               bool reverse, buffer *hits) {
    const runlap_string pattern = query->patterns[p];
    bool(*accepts)[256] = items(pattern.length, sizeof *accepts);
    for (size_t i = 0; i < pattern.length; i++) {
        const char *letter = pattern.bytes + (reverse ? pattern.length - 1 - i : i);
        const char *set = query->degenerate ? bases_of(*letter) : letter;
        for (size_t k = 0; k < (query->degenerate ? strlen(set) : 1); k++)
            accepts[i]
                   [(uint8_t)(reverse ? "TGCAN"[strcspn("ACGTN", (char[]){set[k], 0})] : set[k])] =
                       true;
    }
    for (uint64_t record = 0; pattern.length && record < c->m; record++) {
        const runlap_string text = c->strings[record];
        for (size_t at = 0; at + pattern.length <= text.length; at++) {
            runlap_scored_hit hit = {{p, record, at, at + pattern.length, reverse}, 0};
            for (size_t i = 0; i < pattern.length && hit.mismatches <= query->mismatches; i++)
                hit.mismatches += !accepts[i][(uint8_t)text.bytes[at + i]];
            if (hit.mismatches <= query->mismatches)
                append(hits, &hit, sizeof hit);
        }
    }
    free(accepts);
}

/* By pattern, strand, record and position. */
static inline buffer scan_hits(const collection *c, const runlap_query *query) {
    buffer hits = {0};
    append(&hits, "", 0);
    for (uint64_t p = 0; p < query->pattern_count; p++)
        for (unsigned reverse = 0; reverse <= (c->dna && !query->forward_only); reverse++)
            scan_strand(c, query, p, reverse, &hits);
    return hits;
}

/* Pieces of the text of up to `longest` letters, some at the ends of records and some across two,
 * with up to one substitution more than the query allows. Returns their bytes, to be freed. */
static inline char *pick_near(const collection *c, const runlap_query *query,
                              runlap_string *patterns, size_t longest, uint64_t seed) {
    const char *letters = query->degenerate ? "ACGTRYSWKMBDHVNN" : c->dna ? "ACGTN" : "abwx\xff";
    char *bytes = items(query->pattern_count, longest);
    for (uint64_t p = 0; p < query->pattern_count; p++) {
        const runlap_string from = p % 2 ? c->strings[below(&seed, c->m)]
                                         : (runlap_string){(char *)c->bytes.bytes, c->bytes.size};
        const size_t length = below(&seed, (from.length < longest ? from.length : longest) + 1);
        const size_t room = from.length - length;
        const size_t start = p % 4 == 1 ? 0 : p % 4 == 3 ? room : below(&seed, room + 1);
        char *pattern = memcpy(bytes + p * longest, from.bytes + start, length);
        for (uint64_t k = below(&seed, query->mismatches + 2 + 4 * query->degenerate); length && k;
             k--)
            pattern[below(&seed, length)] = letters[below(&seed, strlen(letters))];
        patterns[p] = (runlap_string){pattern, length};
    }
    patterns[0] = (runlap_string){"AACGCGTT", 8}; /* its own reverse complement */
    return bytes;
}

#endif
