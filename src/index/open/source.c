#include "index/open/source.h"

#include <unistd.h>

bool rl_take_source(rl_job *job, rl_source *source, const runlap_input *input) {
    runlap_input *given = &source->given;
    *source = (rl_source){0};
    if (!rl_take_struct(job, given, sizeof *given, input) ||
        !rl_take_split(job, &source->split, given->split))
        return false;
    if ((unsigned)given->alphabet > RUNLAP_ALPHABET_BYTES ||
        (unsigned)given->method > RUNLAP_METHOD_PFP)
        return RL_BAD_CALL(job, "there is no such alphabet or method");
    if ((unsigned)given->gaps > RUNLAP_GAPS_REFUSE)
        return RL_BAD_CALL(job, "there is no such treatment of gaps");
    if ((unsigned)given->form > RUNLAP_FORM_FITTING)
        return RL_BAD_CALL(job, "there is no such form of index");
    if ((unsigned)given->genomes > RUNLAP_GENOMES_PANSN ||
        (unsigned)given->existing > RUNLAP_EXISTING_REPLACE)
        return RL_BAD_CALL(job, "there is no such kind of genome, or treatment of an existing one");
    if (given->both_strands && given->alphabet == RUNLAP_ALPHABET_BYTES)
        return RL_BAD_CALL(job, "only DNA has two strands");
    if (given->both_strands)
        given->alphabet = RUNLAP_ALPHABET_DNA;
    if (!given->format)
        return true;
    source->raw = strcmp(given->format, "raw") == 0;
    source->sequences = source->raw || strcmp(given->format, "fasta") == 0;
    source->format = rl_format_named(given->format);
    return source->sequences || source->format ||
           RL_BAD_CALL(job, "there is no input format '%s'", given->format);
}

bool rl_sniff_source(rl_job *job, rl_input *input, rl_source *source) {
    if (!rl_input_fill(job, input, RL_SNIFFED))
        return false;
    if (!rl_input_ready(input))
        return RL_BAD_INPUT(job, input, "the file is empty");
    /* A file that ends within the magic is taken for a truncated index. */
    source->is_index =
        rl_input_starts(input, RL_MAGIC, rl_min(RL_MAGIC_SIZE, rl_input_ready(input)));
    if (!source->format)
        source->format = rl_format_of(input);
    return source->is_index || source->format;
}

/* A mistyped path at the end of a long list should not wait for all before it to be read. */
bool rl_check_paths(rl_job *job, const char *const *paths, size_t count) {
    bool standard = false;
    for (size_t i = 0; i < count; i++) {
        bool dash = strcmp(paths[i], "-") == 0;
        if (dash && standard)
            return RL_BAD_CALL(job, "standard input can be read only once");
        if (!dash && access(paths[i], R_OK) != 0)
            return RL_FAIL_ERRNO(job, paths[i], "read");
        standard |= dash;
    }
    return count || RL_BAD_CALL(job, "there are no input files");
}

rl_split rl_split_as_asked(rl_job *job, rl_split own, const rl_source *source) {
    runlap_split asked;
    (void)rl_take_struct(job, &asked, sizeof asked, source->given.split);
    return (rl_split){.cap = asked.cap != 0 ? source->split.cap : own.cap,
                      .alpha = asked.alpha ? source->split.alpha : own.alpha};
}

bool rl_index_fits_source(rl_job *job, const runlap_index *index, const rl_source *source) {
    const runlap_input *given = &source->given;
    if (given->both_strands && !index->both_strands)
        return RL_BAD_DATA(
            job, "this index was built with one strand%s; leave out `both_strands`%s",
            index->dna ? "" : ", and the alphabet bytes",
            index->dna ? ", or build it anew from its sequences, which inverting it gives back"
                       : "");
    if (given->alphabet && index->dna != (given->alphabet == RUNLAP_ALPHABET_DNA))
        return RL_BAD_DATA(job, "this index was built with another alphabet, %s",
                           index->dna ? "dna" : "bytes");
    return true;
}
