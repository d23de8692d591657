#include "formats/patterns/letters.h"

#include "formats/patterns/oligo.h"

#include <stdio.h>

/* Letters are folded aside and copied back, so many at a time. */
#define FOLDED_AT_ONCE (UINT64_C(1) << 15)
/* From so many flaws on, their share is judged without waiting for the end. */
#define MANY_FLAWS 100

void rl_letters_start(rl_letter_reader *r, bool dna, bool keeps_codes) {
    *r = (rl_letter_reader){0};
    rl_folding_start(&r->folding, dna, RL_GAPS_REFUSE);
    r->folding.keeps_codes = keeps_codes;
    for (int letter = 'A'; dna && keeps_codes && letter <= 'Z'; letter++)
        if (letter != 'U')
            r->folding.letter[letter] = r->folding.letter[letter | 0x20] = (uint8_t)letter;
}

static bool is_gap(int byte) {
    return byte > 0 && strchr("-._*?~", byte);
}

/* Makes N of each byte that is no letter, and returns the first that is a flaw, or -1. */
static int replace_others(rl_letter_reader *r, uint8_t *text, uint64_t size, uint64_t place) {
    int flaw = -1;
    bool gapped = false;
    for (uint64_t i = 0; i < size; i++) {
        if (rl_is_letter(text[i]))
            continue;
        if (is_gap(text[i]) && r->author != RL_TYPED)
            gapped = true;
        else if (flaw < 0)
            flaw = text[i];
        text[i] = 'N';
    }
    if (gapped)
        rl_note(r->notes, RL_GAP_AS_N, place);
    return flaw;
}

static bool fold_in_place(rl_job *job, rl_letter_reader *r, uint8_t *letters, uint64_t size) {
    rl_folding *folding = &r->folding;
    const uint64_t others = folding->counts.other;
    for (uint64_t at = 0; at < size; at += FOLDED_AT_ONCE) {
        int bad;
        r->folded.count = 0;
        if (!rl_fold(job, folding, letters + at, rl_min(size - at, FOLDED_AT_ONCE), &r->folded,
                     &bad))
            return false;
        memcpy(letters + at, r->folded.items, r->folded.count);
    }
    r->odd_bytes +=
        folding->counts.other - others - (folding->keeps_codes ? folding->counts.record.codes : 0);
    return true;
}

static bool keep_written(rl_job *job, const rl_letter_reader *r, rl_pattern_batch *batch,
                         uint64_t from) {
    return !r->keeps_written || rl_bytes_append(job, &batch->written, batch->letters.items + from,
                                                batch->letters.count - from);
}

bool rl_letters_take_bases(rl_job *job, rl_letter_reader *r, rl_pattern_batch *batch,
                           uint64_t from) {
    r->texts++;
    r->folding.judged += batch->letters.count > from;
    return keep_written(job, r, batch, from);
}

bool rl_letters_take(rl_job *job, rl_letter_reader *r, rl_pattern_batch *batch, uint64_t from,
                     uint64_t place) {
    uint8_t *text = batch->letters.items + from;
    uint64_t size = batch->letters.count - from;
    if (!r->folding.dna || rl_are_bases(text, size))
        return rl_letters_take_bases(job, r, batch, from);
    if (rl_are_bases_in_any_case(text, size)) {
        const bool ok = rl_letters_take_bases(job, r, batch, from);
        rl_upper_case(text, size);
        return ok;
    }
    r->texts++;
    const bool letters = rl_are_letters(text, size);
    if (r->author != RL_MEASURED &&
        (!letters || memchr(text, 'r', size) || memchr(text, 'm', size))) {
        const uint64_t unstripped = letters ? size : rl_drop_blanks(text, size);
        size = rl_strip_oligo(text, unstripped);
        batch->letters.count = from + size;
        if (size < unstripped)
            rl_note(r->notes, RL_OLIGO_MARKS, place);
    }
    const int flaw = letters ? -1 : replace_others(r, text, size, place);
    if (!keep_written(job, r, batch, from) || !fold_in_place(job, r, text, size))
        return false;
    const bool protein = !rl_folding_end_record(&r->folding);
    if (flaw < 0 && !protein)
        return true;
    rl_note(r->notes, flaw < 0 ? RL_PROTEIN_AS_DNA : RL_BYTE_AS_N, place);
    if (!r->flawed++) {
        r->flaw_place = place;
        r->flaw = protein && is_gap(flaw) ? -1 : flaw;
    }
    return true;
}

bool rl_letters_take_verbatim(rl_job *job, rl_letter_reader *r, rl_pattern_batch *batch,
                              uint64_t from) {
    uint8_t *text = batch->letters.items + from;
    const uint64_t size = batch->letters.count - from;
    if (!r->folding.dna || rl_are_bases(text, size))
        return keep_written(job, r, batch, from);
    for (uint64_t i = 0; i < size; i++) {
        r->odd_bytes += r->folding.keeps_codes
                            ? !rl_code_bases(text[i])
                            : r->folding.letter[text[i]] == 'N' && (text[i] | 0x20) != 'n';
        if (r->keeps_written && !rl_is_letter(text[i]))
            text[i] = 'N';
    }
    if (!keep_written(job, r, batch, from))
        return false;
    for (uint64_t i = 0; i < size; i++)
        text[i] = rl_is_letter(text[i]) ? r->folding.letter[text[i]] : text[i];
    return true;
}

#define NOT_DNA "not DNA, and the index is; an index of protein needs `alphabet=bytes`"

static void explain_flaw(int flaw, char *cause, size_t size) {
    if (flaw < 0)
        (void)snprintf(cause, size, "this pattern is " NOT_DNA);
    else if (flaw == '-' || flaw == '.')
        (void)snprintf(cause, size,
                       "'%c' is not a letter of DNA; remove a gap, or write N for an unknown base",
                       flaw);
    else if (flaw && strchr("[](){}|/", flaw))
        (void)snprintf(
            cause, size,
            "'%c' is not a letter of DNA; write alternatives as IUPAC codes, for `degenerate`",
            flaw);
    else if (flaw > ' ' && flaw < 0x7f)
        (void)snprintf(cause, size, "'%c' is not a letter of DNA", flaw);
    else
        rl_explain_byte(NULL, flaw, cause, size);
}

bool rl_letters_refused(rl_letter_reader *r, bool ended, char *cause, size_t size) {
    const uint64_t texts_a_flaw = r->author == RL_LISTED ? 1000 : 2; /* at the least */
    if (r->flawed && (r->author == RL_TYPED || ((ended || r->flawed >= MANY_FLAWS) &&
                                                r->flawed * texts_a_flaw > r->texts))) {
        explain_flaw(r->flaw, cause, size);
        return true;
    }
    if (!ended || rl_folding_end_file(&r->folding))
        return false;
    r->flaw_place = UINT64_MAX;
    (void)snprintf(cause, size, "these patterns are " NOT_DNA);
    return true;
}
