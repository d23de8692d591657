/* Makes a plan. It looks at every input's size and time, but reads only the first few megabytes, to
 * choose the triggers, and a little around each cut. */
#include "cluster/plan.h"
#include "formats/sequences/sequences.h"
#include "index/build/builder.h"
#include "io/descriptors.h"

#include <limits.h>
#include <runlap/stages.h>
#include <unistd.h>

/* As many letters as a single build chooses its triggers by. */
#define SAMPLE_LETTERS (UINT64_C(1) << 23)
/* Opening a file takes about as long as reading 100 KB of it. */
#define SAMPLE_FILES 100

#define NOT_SEQUENCES                                                                              \
    "an index or a BWT is not built in shards, as it needs no sorting; use `build`, or "           \
    "`merge` for several"

static bool note_inputs(rl_job *job, rl_build_plan *plan, const rl_files *files) {
    const char *const *paths = files->paths.items;
    const uint64_t count = plan->settings.files = files->count;
    char folder[PATH_MAX];
    if (!RL_NEW(job, plan->files, count) || !RL_NEW(job, plan->paths, count))
        return false;
    if (!getcwd(folder, sizeof folder))
        return RL_FAIL_ERRNO(job, "the working folder", "find");
    if (!rl_bytes_append(job, &plan->names, folder, strlen(folder)) ||
        !rl_bytes_append(job, &plan->names, "/", sizeof "/"))
        return false;
    for (size_t i = 0; i < count; i++) {
        const bool standard = strcmp(paths[i], "-") == 0;
        if (standard || rl_descriptor_named(paths[i]) != RL_NO_DESCRIPTOR)
            return RL_FAIL(job, RUNLAP_ERROR_IO,
                           "other jobs cannot read %s; save it as a file, or use `build`",
                           standard ? "standard input" : paths[i]);
        plan->files[i].member = files->members.items[i];
        if (!rl_plan_note_file(job, paths[i], &plan->files[i]) ||
            !rl_bytes_append(job, &plan->names, paths[i], strlen(paths[i]) + 1))
            return false;
    }
    const char *name = (const char *)plan->names.items;
    for (size_t i = 0; i < count; i++)
        plan->paths[i] = name += strlen(name) + 1;
    return true;
}

static bool sample_raw(rl_job *job, rl_input *input, rl_folding *folding, rl_bytes *sample) {
    int bad; /* is left to the parse jobs */
    while (sample->count < SAMPLE_LETTERS && rl_input_fill(job, input, 1) &&
           rl_input_ready(input)) {
        if (folding->dna)
            (void)rl_fold(job, folding, input->at, rl_input_ready(input), sample, &bad);
        else
            (void)rl_bytes_append(job, sample, input->at, rl_input_ready(input));
        input->at = input->end;
    }
    return rl_job_ok(job);
}

static bool sample_sequences(rl_job *job, rl_input *input, rl_folding *folding, rl_bytes *sample) {
    rl_sequences reader;
    rl_bytes header = {0};
    const uint8_t *letters;
    uint64_t size;
    bool ok = rl_sequences_start(job, &reader, input, folding);
    while (ok && sample->count < SAMPLE_LETTERS) {
        header.count = 0;
        if (reader.in_record)
            ok = rl_sequences_piece(job, &reader, sample, &letters, &size);
        else
            ok = rl_sequences_next(job, &reader, &header) && reader.in_record;
    }
    free(header.items);
    return rl_job_ok(job);
}

static bool sample_file(rl_job *job, const rl_build_plan *plan, rl_input *input,
                        rl_folding *folding, rl_bytes *sample) {
    rl_source source = rl_plan_source(plan);
    if (source.raw)
        return sample_raw(job, input, folding, sample);
    if (!source.sequences && plan->settings.files == 1 && rl_sniff_source(job, input, &source))
        return RL_BAD_INPUT(job, input, NOT_SEQUENCES);
    if (!rl_job_ok(job) || !rl_sequence_check(&source)(job, input))
        return false;
    return sample_sequences(job, input, folding, sample);
}

static bool choose_triggers(rl_job *job, rl_build_plan *plan) {
    rl_plan_settings *s = &plan->settings;
    rl_bytes sample = {0};
    rl_folding folding;
    rl_archives archives;
    bool ok = true;
    rl_archives_start(&archives);
    rl_folding_start(&folding, s->alphabet == RUNLAP_ALPHABET_DNA, (rl_gaps)s->gaps);
    const uint64_t files = rl_min(s->files, SAMPLE_FILES);
    for (uint64_t i = 0; ok && i < files && sample.count < SAMPLE_LETTERS; i++) {
        rl_input *input = rl_open_file_or_member(
            job, &archives, plan->paths[i], plan->files[i].member, !s->raw, &(rl_file_part){0});
        ok = input && sample_file(job, plan, input, &folding, &sample);
        rl_input_close(input);
    }
    rl_archives_free(&archives);
    ok = ok && rl_plan_triggers_choose(job, sample.items, sample.count, &s->triggers);
    free(sample.items);
    return ok;
}

bool rl_plan_make(rl_job *job, rl_build_plan *plan, const char *const *paths, size_t count,
                  const rl_source *source, unsigned parts, uint64_t shards) {
    const runlap_input *given = &source->given;
    const runlap_alphabet usual = source->raw ? RUNLAP_ALPHABET_BYTES : RUNLAP_ALPHABET_DNA;
    const runlap_alphabet alphabet = given->alphabet ? given->alphabet : usual;
    if (!shards || shards > RUNLAP_MAX_SHARDS)
        return RL_BAD_CALL(job, "a build has 1 to %d shards", RUNLAP_MAX_SHARDS);
    if (!rl_check_parts(job, parts))
        return false;
    if (source->format)
        return RL_BAD_DATA(job, NOT_SEQUENCES);
    plan->settings = (rl_plan_settings){.release = RUNLAP_VERSION,
                                        .shards = shards,
                                        .split = source->split,
                                        .parts = (uint16_t)parts,
                                        .alphabet = (uint8_t)alphabet,
                                        .genomes = (uint8_t)given->genomes,
                                        .gaps = (uint8_t)given->gaps,
                                        .form = (uint8_t)given->form,
                                        .both_strands = given->both_strands != 0,
                                        .lossless = given->lossless != 0,
                                        .raw = source->raw,
                                        .sequences = source->sequences};
    rl_files files = {0};
    rl_stage(job, "planning");
    bool ok = rl_check_paths(job, paths, count) &&
              rl_find_inputs(job, &files, &plan->named_paths, paths, count, source,
                             alphabet == RUNLAP_ALPHABET_DNA);
    job->options.warning = NULL; /* the jobs that read the files give the others */
    ok = ok && note_inputs(job, plan, &files) && choose_triggers(job, plan) &&
         rl_choose_cuts(job, plan);
    rl_files_free(&files);
    return ok;
}
