/* An oligo is ordered and published with more than its bases:
 *
 *     5'-FAM-ACCCCGCAT-ZEN-TACG-BHQ1-3'    end marks and labels, joined by dashes
 *     /56-FAM/ACC/ideoxyU/GC/3BHQ_1/       modifications in slashes or brackets; some are a base
 *     mA*mC*rGrU    AC+GT                  sugars, phosphorothioate bonds and locked bases
 *
 * The text is read as a row of such tokens. If any byte fits none, it is no oligo and stays whole,
 * so that its reader can name the byte. In particular a dash must touch a mark or a label, as
 * GAT-TACA has a gap; and brackets must hold a label, as ATACA[AC]GT has alternatives. */
#include "formats/patterns/oligo.h"

#include "formats/sequences/alphabet.h"

#include <strings.h>

#define DIGITS "0123456789"

unsigned rl_code_bases(uint8_t byte) {
    enum { A = 1, C = 2, G = 4, T = 8 };
    static const uint8_t bases[256] = {
        ['A'] = A,         ['C'] = C,         ['G'] = G,         ['T'] = T,
        ['U'] = T,         ['R'] = A | G,     ['Y'] = C | T,     ['S'] = C | G,
        ['W'] = A | T,     ['K'] = G | T,     ['M'] = A | C,     ['B'] = C | G | T,
        ['D'] = A | G | T, ['H'] = A | C | T, ['V'] = A | C | G, ['N'] = A | C | G | T};
    return bases[byte & ~0x20];
}

/* The length of the first of `words`, which are joined by '|', that the text starts with; or 0. */
static size_t word_at(const char *text, size_t size, const char *words) {
    for (size_t length; *words; words += length + (words[length] != 0)) {
        length = strcspn(words, "|");
        if (length <= size && strncasecmp(text, words, length) == 0)
            return length;
    }
    return 0;
}

uint64_t rl_drop_blanks(uint8_t *text, uint64_t size) {
    /* The no-break, thin and zero-width spaces, and the byte-order mark. */
    const char *invisible = "\xc2\xa0|\xa0|\xe2\x80\x89|\xe2\x80\xaf|\xe2\x80\x8b|\xef\xbb\xbf";
    uint64_t kept = 0;
    for (uint64_t i = 0, skipped; i < size; i += rl_max(skipped, 1)) {
        skipped = text[i] < 0x80 ? text[i] == ' ' || (text[i] >= '\t' && text[i] <= '\r')
                                 : word_at((const char *)text + i, size - i, invisible);
        if (!skipped)
            text[kept++] = text[i];
    }
    return kept;
}

/* Each of the following gives the length of its token at `at`, or 0. */

/* With Unicode's hyphens, en dash and minus, and Windows' en dash. */
static size_t dash_at(const char *at) {
    return word_at(at, SIZE_MAX, "-|\xe2\x80\x90|\xe2\x80\x91|\xe2\x80\x93|\xe2\x88\x92|\x96");
}

/* 5' or 3', with any of the signs that people use for a prime, or beside a dash with none. */
static size_t end_mark_at(const char *at, char digit) {
    const char *primes = "'|`|\xe2\x80\xb2|\xe2\x80\x99|\xe2\x80\x98|\xca\xb9|\xc2\xb4|\xb4|\x92";
    if (*at != digit)
        return 0;
    const size_t prime = word_at(at + 1, SIZE_MAX, primes);
    return prime ? 1 + prime : digit == '3' ? at[-1] == '-' && !at[1] : dash_at(at + 1) > 0;
}

/* A dye or a quencher without brackets, such as 6-FAM or BHQ-1. A dash or the end must follow. */
static size_t label_at(const char *at) {
    const char *labels = "FAM|HEX|VIC|TET|JOE|NED|ROX|TAMRA|MGBNFQ|MGB|NFQ|BHQ|BBQ|ZEN|TAO|QSY|"
                         "IABkFQ|IABRQ|IBFQ|IBRQ|Eclipse|Dabcyl|Biotin|Phos|TexasRed|ATTO|Quasar|"
                         "YAK|ABY|JUN|Cy3|Cy5.5|Cy5|Cy7";
    size_t size = strspn(at, DIGITS);
    size += size && at[size] == '-';
    const size_t name = word_at(at + size, SIZE_MAX, labels);
    size += name;
    if (at[size] && strchr("-_", at[size]) && strspn(at + size + 1, DIGITS) &&
        !end_mark_at(at + size + 1, '3'))
        size++;
    size += strspn(at + size, DIGITS);
    return name && (!at[size] || dash_at(at + size)) ? size : 0;
}

/* A modification in slashes or brackets. `*base` is the one that it stands for, or 0. */
static size_t modification_at(const char *at, char *base) {
    const char *openings = "/[(", *opening = strchr(openings, *at);
    const char *end = opening ? strchr(at + 1, "/])"[opening - openings]) : NULL;
    if (!end || end - at < 3)
        return 0;
    const size_t size = (size_t)(end - at) - 1;
    bool has_letter = false, has_other = false; /* than the codes and signs of alternatives */
    for (const char *in = at + 1; in < end; in++) {
        has_letter |= rl_is_letter(*in);
        has_other |= !rl_code_bases((uint8_t)*in) && !strchr("/,|^-", *in);
    }
    /* As in dU, iMe-dC, i2FA and +A. An inverted dT only blocks the end. */
    const bool is_base = strchr("ACGTUI", end[-1]) && !memmem(at, size, "nv", 2) &&
                         (strchr("dmrylF6+", end[-2]) != NULL);
    *base = (char)(is_base ? end[-1] : 0);
    return has_letter &&
                   (has_other || is_base || word_at(at + 1, size, "TAMRA|TAM|MGB|Btn") == size)
               ? size + 2
               : 0;
}

/* r and m are IUPAC codes too. They are sugars if the bases that follow them are in upper case. */
static bool has_sugars(const char *text) {
    unsigned sugars = 0;
    for (; *text; text++)
        if (strchr("rm", *text) && (!text[1] || !strchr("ACGTUN", text[1])))
            sugars = 0;
        else if (strchr("rm", *text) && ++sugars >= 4)
            return true;
    return false;
}

typedef struct oligo_reader {
    const char *start, *at;
    char *bases, *to;
    bool sugars;
    enum {
        AFTER_BASE,
        AFTER_MARK,
        AFTER_DASH,
        AFTER_LONE_DASH
    } state; /* a lone one needs a mark next */
} oligo_reader;

static size_t mark_at(oligo_reader *r) {
    const char *at = r->at;
    char base = 0;
    size_t size = at == r->start || r->state != AFTER_BASE ? label_at(at) : 0;
    if (!size && at == r->start)
        size = end_mark_at(at, '5');
    if (!size && r->to > r->bases && !at[end_mark_at(at, '3')])
        size = end_mark_at(at, '3');
    if (!size)
        size = modification_at(at, &base);
    if (size && base)
        *r->to++ = base;
    return size;
}

static bool read_token(oligo_reader *r) {
    const char *at = r->at;
    size_t size = mark_at(r);
    if (size) {
        r->state = AFTER_MARK;
    } else if (r->state == AFTER_LONE_DASH) {
        return false;
    } else if ((size = dash_at(at))) {
        r->state = r->state == AFTER_MARK ? AFTER_DASH : AFTER_LONE_DASH;
    } else if (*at == '*' || *at == '+' || (r->sugars && strchr("rm", *at))) {
        size = at[1] && at[1] != *at && (*at != '*' || at > r->start);
    } else if (rl_code_bases((uint8_t)*at) || (*at | 0x20) == 'i') {
        *r->to++ = *at;
        r->state = AFTER_BASE;
        size = 1;
    }
    r->at += size;
    return size > 0;
}

uint64_t rl_strip_oligo(uint8_t *text, uint64_t size) {
    char given[RL_LONGEST_OLIGO + 1], bases[RL_LONGEST_OLIGO];
    if (!size || size > RL_LONGEST_OLIGO || memchr(text, 0, size))
        return size;
    memcpy(given, text, size);
    given[size] = 0;
    oligo_reader r = {
        .start = given, .at = given, .bases = bases, .to = bases, .sugars = has_sugars(given)};
    if (!r.sugars && rl_are_letters(text, size))
        return size;
    while (*r.at)
        if (!read_token(&r))
            return size;
    if (r.state == AFTER_LONE_DASH || r.to == bases)
        return size;
    memcpy(text, bases, (size_t)(r.to - bases));
    return (uint64_t)(r.to - bases);
}
