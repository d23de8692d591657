#include "support/support.h"

#define MOST_STRINGS 8192

static void put(collection *c, int letter) {
    uint8_t byte = (uint8_t)letter;
    append(&c->bytes, &byte, 1);
    c->strings[c->m].length++;
}

static void put_random(collection *c, const char *alphabet, uint64_t length, uint64_t *seed) {
    while (length--)
        put(c, alphabet ? alphabet[below(seed, strlen(alphabet))] : (int)below(seed, 256));
}

/* Copies earlier bytes, which may overlap the new ones, changing one in `rarity` if that is set. */
static void put_copy(collection *c, uint64_t from, uint64_t length, uint64_t rarity,
                     uint64_t *seed) {
    for (uint64_t i = 0; i < length; i++) {
        if (rarity && !below(seed, rarity))
            put_random(c, "ACGT", below(seed, 3), seed);
        else
            put(c, c->bytes.bytes[from + i]);
    }
}

static void put_string(collection *c, unsigned kind, uint64_t *seed) {
    const uint64_t first = c->strings[0].length, start = c->bytes.size, size = 1 + below(seed, 600);
    switch (kind) {
    case 0:
        put(c, 'C');
        break;
    case 1:
        for (uint64_t i = 0, letter = below(seed, 3); i < size; i++)
            put(c, "ATN"[letter]);
        break;
    case 2:
        put_random(c, "ACGT", 1 + below(seed, 7), seed);
        put_random(c, "T", below(seed, 2) * below(seed, 9), seed);
        put_copy(c, start, 2 * size, 0, seed);
        break;
    case 3:
        put(c, 'A');
        put(c, 'C');
        for (uint64_t shorter = 1; c->bytes.size - start < 2 * size;) {
            uint64_t length = c->bytes.size - start;
            put_copy(c, start, shorter, 0, seed);
            shorter = length;
        }
        break;
    case 4:
        c->m ? put_copy(c, 0, first, 0, seed) : put_random(c, "ACGT", size, seed);
        break;
    case 5: {
        uint64_t from = below(seed, 2) && c->m ? below(seed, first) : 0;
        c->m ? put_copy(c, from, below(seed, 2) ? first - from : below(seed, first - from), 0, seed)
             : put_random(c, "ACGT", size, seed);
        break;
    }
    case 6:
        put_random(c, "AC", below(seed, 3) ? 0 : below(seed, 4), seed);
        break;
    case 7:
        put_random(c, "ACGT", below(seed, 8), seed);
        break;
    case 8:
        for (int byte = 0; byte < 256; byte++)
            put(c, c->m ? byte / 128 : byte);
        put_random(c, NULL, size, seed);
        put_copy(c, 0, 300, 0, seed);
        break;
    case 9:
        c->m ? put_copy(c, 0, first, 1500, seed) : put_random(c, "ACGT", 900, seed);
        break;
    case 10:
        put_random(c, "ACGT", below(seed, 40), seed);
        put_random(c, "N", size, seed);
        put_copy(c, 0, below(seed, c->bytes.size), 50, seed);
        break;
    case 11:
        put_random(c, "ACGTN", 3 * size, seed);
        break;
    default: /* each half stays out of any window over the other's letters */
        put_random(c, "ab", 1500, seed);
        put_random(c, "wxyz", 1500, seed);
    }
}

static void point_at_strings(collection *c) {
    append(&c->bytes, "", 0);
    for (uint64_t k = 0, at = 0; k < c->m; at += c->strings[k++].length)
        c->strings[k].bytes = (const char *)c->bytes.bytes + at;
    c->n = c->bytes.size + c->m;
}

collection make_collection(unsigned kind, uint64_t seed) {
    collection c = {.strings = items(MOST_STRINGS, sizeof *c.strings),
                    .dna = kind != 8 && kind != 12};
    uint64_t strings = kind == 7 ? 3000 : kind == 9 ? 40 : seed % 3 == 0 ? 1 : 2 + below(&seed, 9);
    for (; c.m < strings; c.m++)
        put_string(&c, kind, &seed);
    point_at_strings(&c);
    return c;
}

collection with_both_strands(const collection *c) {
    collection both = {.strings = items(MOST_STRINGS, sizeof *c->strings), .dna = true};
    for (uint64_t k = 0; k < c->m; k++) {
        runlap_string s = c->strings[k];
        for (size_t i = 0; i < s.length; i++)
            put(&both, s.bytes[i]);
        both.m++;
        for (size_t i = s.length; i-- > 0;)
            put(&both, "TGCAN"[strcspn("ACGTN", (char[]){s.bytes[i], 0})]);
        both.m++;
    }
    point_at_strings(&both);
    return both;
}

/* Sentinels are negative and all different, so every comparison ends at one. */
static int by_suffix(const void *a, const void *b, void *text) {
    const int *x = (int *)text + *(const uint64_t *)a, *y = (int *)text + *(const uint64_t *)b;
    for (; x != y && *x == *y; x++)
        y++;
    return *x - *y;
}

void solve(collection *c) {
    const uint64_t n = c->n;
    int *text = items(n, sizeof *text);
    uint64_t *owner = items(n, 8), at = 0;
    uint64_t **arrays[] = {&c->starts, &c->sa, &c->isa, &c->da, &c->lcp};
    for (size_t i = 0; i < COUNT(arrays); i++)
        *arrays[i] = items(n + 1, 8);
    c->letters = items(n, sizeof(int));
    c->bwt = items(n, sizeof(int));
    for (uint64_t k = 0; k < c->m; c->starts[++k] = at) {
        for (size_t i = 0; i <= c->strings[k].length; i++, at++) {
            int letter = c->letters[at] =
                i < c->strings[k].length ? (uint8_t)c->strings[k].bytes[i] : -1;
            text[at] = letter < 0 ? (int)k - (int)c->m : c->dna && letter == 'N' ? 'Z' : letter;
            owner[at] = k;
            c->sa[at] = at;
        }
    }
    qsort_r(c->sa, n, sizeof *c->sa, by_suffix, text);
    for (uint64_t row = 0; row < n; row++) {
        c->isa[c->sa[row]] = row;
        c->da[row] = owner[c->sa[row]];
        c->bwt[row] = c->letters[(c->sa[row] + n - 1) % n];
        while (row && text[c->sa[row] + c->lcp[row]] == text[c->sa[row - 1] + c->lcp[row]])
            c->lcp[row]++;
    }
    free(text);
    free(owner);
}

void free_collection(collection *c) {
    void *blocks[] = {c->strings, c->bytes.bytes, c->starts,  c->sa, c->isa,
                      c->da,      c->lcp,         c->letters, c->bwt};
    for (size_t i = 0; i < COUNT(blocks); i++)
        free(blocks[i]);
}

collection random_string(const char *letters, uint64_t length) {
    collection c = {.m = 1,
                    .n = length + 1,
                    .strings = items(1, sizeof *c.strings),
                    .bytes = {items(length, 1), length},
                    .dna = true};
    for (uint64_t i = 0, seed = 1; i < length; i++)
        c.bytes.bytes[i] = (uint8_t)letters[below(&seed, strlen(letters))];
    c.strings[0] = (runlap_string){(char *)c.bytes.bytes, length};
    return c;
}
