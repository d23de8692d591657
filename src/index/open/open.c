#include "index/open/open.h"

#include "formats/kinds/foreign.h"
#include "index/file/file.h"

static bool open_index_file(rl_job *job, runlap_index *index, const char *path, rl_input *input,
                            const rl_source *source) {
    rl_container *file = index->file = rl_container_new(job);
    bool ok = file != NULL;
    rl_stage(job, "loading");
    if (ok && input->size && !input->decoder && strcmp(path, "-") != 0) {
        ok = rl_container_open(job, file, path, source->given.map, RL_FILE_INDEX, RL_INDEX_TAGS);
    } else if (ok) { /* a pipe or an archive cannot be read a section at a time */
        rl_bytes bytes = {0};
        ok = rl_input_slurp(job, input, &bytes);
        file->bytes = bytes.items;
        file->size = bytes.count;
        file->owned = file->lend = true;
        ok = ok && rl_container_parse(job, file, RL_FILE_INDEX, RL_INDEX_TAGS);
    }
    return ok && rl_index_read_description(job, index) && rl_index_fits_source(job, index, source);
}

runlap_index *rl_index_from_input(rl_job *job, const char *path, rl_input *input,
                                  const rl_source *source) {
    runlap_index *index = rl_index_new(job, input->name);
    if (!index)
        return NULL;
    job->subject = index->name;
    index->records.asked_rule = source->given.genomes;
    bool ok;
    if (source->is_index)
        ok = open_index_file(job, index, path, input, source);
    else
        ok = rl_import_bwt(job, index, path, input, source);
    if (ok)
        return index;
    job->subject = NULL;
    runlap_index_free(index);
    return NULL;
}

/* Says what a file is that is neither an index nor a BWT. */
static void refuse_other_file(rl_job *job, rl_input *file, const char *advice) {
    if (!rl_admit_input(job, file, RL_WANT_OTHER))
        return;
    if (*file->at == '>' || *file->at == '@' || rl_annotation_of(file))
        rl_input_record(job, file, "this is a sequence file; %s", advice);
    else
        rl_input_record(job, file,
                        "not a runlap index, nor a BWT with a known magic or suffix; say which it "
                        "is with `format`");
}

rl_input *rl_open_source_file(rl_job *job, const char *path, rl_source *source,
                              const char *advice) {
    if (source->sequences) {
        rl_record(job, RUNLAP_ERROR_ARGUMENT, "sequence files must be built into an index first");
        return NULL;
    }
    rl_input *file = rl_input_open(job, path, true);
    if (!file || rl_sniff_source(job, file, source))
        return file;
    if (rl_job_ok(job))
        refuse_other_file(job, file, advice);
    rl_input_close(file);
    return NULL;
}

runlap_status runlap_index_open(const char *path, const runlap_input *input,
                                const runlap_options *options, runlap_index **index,
                                runlap_error *error) {
    rl_job job;
    rl_source source;
    rl_input *file = NULL;
    if (rl_job_start(&job, options) && rl_take_source(&job, &source, input))
        file = rl_open_source_file(&job, path, &source, "index it first with `build`");
    runlap_index *made = file ? rl_index_from_input(&job, path, file, &source) : NULL;
    rl_input_close(file);
    return rl_index_hand_over(&job, made, index, error);
}

/* Parts are loaded when they are needed, so the index keeps the whole file: a copy, or a loan. */
static bool open_memory(rl_job *job, runlap_index *index, const void *bytes, size_t size,
                        bool copy) {
    rl_container *file = index->file = rl_container_new(job);
    if (!file)
        return false;
    rl_stage(job, "loading");
    file->bytes = bytes;
    file->size = bytes ? size : 0;
    file->lend = true;
    if (!rl_container_parse(job, file, RL_FILE_INDEX, RL_INDEX_TAGS))
        return false;
    if (copy && bytes) {
        uint8_t *own = rl_alloc(job, size, 1);
        if (!own)
            return false;
        file->bytes = memcpy(own, bytes, size);
        file->owned = true;
    }
    return rl_index_read_description(job, index);
}

static runlap_status index_from_memory(const void *bytes, size_t size, bool copy,
                                       const runlap_options *options, runlap_index **index,
                                       runlap_error *error) {
    rl_job job;
    runlap_index *made = rl_job_start(&job, options) ? rl_index_new(&job, NULL) : NULL;
    if (made)
        (void)open_memory(&job, made, bytes, size, copy);
    return rl_index_hand_over(&job, made, index, error);
}

runlap_status runlap_index_load_memory(const void *bytes, size_t size,
                                       const runlap_options *options, runlap_index **index,
                                       runlap_error *error) {
    return index_from_memory(bytes, size, true, options, index, error);
}

runlap_status runlap_index_map_memory(const void *bytes, size_t size, const runlap_options *options,
                                      runlap_index **index, runlap_error *error) {
    return index_from_memory(bytes, size, false, options, index, error);
}
