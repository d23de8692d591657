#include "cluster/join_piece.h"

typedef struct join_summary {
    rl_pfp_tuning tuning;
    uint64_t digest, strings;
    uint64_t phrases, symbols, symbol_bits, deep_ranks; /* of the dictionary */
    uint64_t parse_length, bundles, before_shift;       /* of the occurrences */
} join_summary;

bool rl_join_piece_write(rl_job *job, const rl_join_piece *piece, rl_plan_id plan,
                         rl_more_sections more, runlap_output *output) {
    const rl_dictionary *d = &piece->dictionary;
    const rl_occurrences *o = &piece->occurrences;
    const join_summary s = {.tuning = piece->tuning,
                            .digest = piece->digest,
                            .strings = piece->strings,
                            .phrases = d->phrases.count,
                            .symbols = d->size,
                            .symbol_bits = d->symbol_bits,
                            .deep_ranks = rl_get(d->deep_first, d->phrases.count),
                            .parse_length = o->count,
                            .bundles = o->bundles,
                            .before_shift = o->before_shift};
    const rl_section_bytes sections[] = {
        {.tag = "pSUM", .bytes = &s, .size = sizeof s},
        rl_array_section("pSTA", piece->string_starts, s.strings + 1),
        rl_array_section("pSOR", piece->sorted_strings, s.strings),
        {.tag = "pCOD", .bytes = d->codes, .size = sizeof d->codes},
        {.tag = "pBIT", .bytes = d->bits, .size = rl_dictionary_bytes(d)},
        {.tag = "pTAG", .bytes = d->tags, .size = s.phrases * sizeof *d->tags},
        rl_array_section("pPHR", d->phrases.starts, s.phrases + 1),
        rl_array_section("pDFI", d->deep_first, s.phrases + 1),
        rl_array_section("pDRA", d->deep_ranks, s.deep_ranks),
        rl_array_section("pFIR", o->firsts, s.phrases),
        rl_array_section("pSIZ", o->sizes, s.phrases),
        rl_array_section("pRAN", o->ranks, s.bundles),
        rl_array_section("pTOT", o->totals, s.bundles + 1),
        {.tag = "pBEF", .bytes = o->befores, .size = s.bundles << s.before_shift}};
    const rl_piece_label label = {.plan = plan, .kind = RL_PIECE_JOIN};
    return rl_piece_write(job, label, sections, sizeof sections / sizeof *sections, more, output);
}

static bool load_dictionary(rl_job *job, const rl_container *file, const join_summary *s,
                            rl_dictionary *d) {
    if (s->symbol_bits < 2 || s->symbol_bits > rl_width(RL_CODES))
        return RL_DAMAGED(job, "its alphabet is impossible");
    *d = (rl_dictionary){.size = s->symbols, .phrases.count = s->phrases};
    rl_dictionary_set_depths(d, s->tuning);
    rl_dictionary_set_width(d, (unsigned)s->symbol_bits);
    d->bits = rl_piece_load(job, file, "pBIT", rl_dictionary_bytes(d));
    d->tags = d->bits ? rl_piece_load(job, file, "pTAG", s->phrases * sizeof *d->tags) : NULL;
    bool ok = d->tags && rl_piece_read(job, file, "pCOD", d->codes, sizeof d->codes);
    ok = ok && rl_piece_load_array(job, file, "pPHR", s->phrases + 1, &d->phrases.starts);
    ok = ok && rl_piece_load_array(job, file, "pDFI", s->phrases + 1, &d->deep_first);
    ok = ok && rl_piece_load_array(job, file, "pDRA", s->deep_ranks, &d->deep_ranks);
    return ok && rl_partition_index(job, &d->phrases);
}

static bool load_occurrences(rl_job *job, const rl_container *file, const join_summary *s,
                             rl_occurrences *o) {
    *o = (rl_occurrences){
        .count = s->parse_length, .bundles = s->bundles, .before_shift = s->before_shift != 0};
    o->befores = rl_piece_load(job, file, "pBEF", s->bundles << o->before_shift);
    bool ok = o->befores && rl_piece_load_array(job, file, "pFIR", s->phrases, &o->firsts);
    ok = ok && rl_piece_load_array(job, file, "pSIZ", s->phrases, &o->sizes);
    ok = ok && rl_piece_load_array(job, file, "pRAN", s->bundles, &o->ranks);
    return ok && rl_piece_load_array(job, file, "pTOT", s->bundles + 1, &o->totals);
}

bool rl_join_piece_read(rl_job *job, const char *path, rl_plan_id plan, bool only_strings,
                        rl_join_piece *piece) {
    rl_container *file =
        rl_piece_open(job, path, (rl_piece_label){.plan = plan, .kind = RL_PIECE_JOIN});
    join_summary s = {0};
    bool ok = file && rl_piece_read(job, file, "pSUM", &s, sizeof s);
    *piece = (rl_join_piece){.tuning = s.tuning, .digest = s.digest, .strings = s.strings};
    if (only_strings) {
        ok = ok && rl_piece_load_array(job, file, "pSTA", s.strings + 1, &piece->string_starts);
        ok = ok && rl_piece_load_array(job, file, "pSOR", s.strings, &piece->sorted_strings);
    } else {
        ok = ok && load_dictionary(job, file, &s, &piece->dictionary);
        ok = ok && load_occurrences(job, file, &s, &piece->occurrences);
    }
    rl_piece_close(job, file);
    return ok;
}

void rl_join_piece_free(rl_join_piece *piece) {
    rl_array_free(&piece->string_starts);
    rl_array_free(&piece->sorted_strings);
    rl_dictionary_free(&piece->dictionary);
    rl_occurrences_free(&piece->occurrences);
    *piece = (rl_join_piece){0};
}
