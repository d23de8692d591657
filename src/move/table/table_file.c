/* Table files: a container with one section. */
#include "io/output.h"
#include "move/table/table.h"

#define TABLE_TAG "MOVE"

static rl_section_bytes table_section(const runlap_table *table) {
    return (rl_section_bytes){.tag = TABLE_TAG,
                              .flags = RL_SECTION_REQUIRED,
                              .bytes = table->blob.bytes,
                              .size = table->blob.size};
}

static bool write_table(rl_job *job, const runlap_table *table, runlap_output *output) {
    rl_section_bytes section = table_section(table);
    return rl_container_write(job, RL_FILE_TABLE, &section, 1, output);
}

runlap_status runlap_table_write(const runlap_table *table, runlap_output *output,
                                 runlap_error *error) {
    rl_job job;
    rl_job_start_plain(&job);
    (void)write_table(&job, table, output);
    return rl_finish_writing(&job, output, error);
}

runlap_status runlap_table_save(const runlap_table *table, const char *path, runlap_error *error) {
    rl_job job;
    rl_job_start_plain(&job);
    runlap_output *output = rl_output_open(&job, path);
    if (output && write_table(&job, table, output))
        (void)rl_commit(&job, &output, 1);
    runlap_output_free(output);
    return rl_job_finish(&job, error);
}

size_t runlap_table_saved_size(const runlap_table *table) {
    rl_section_bytes section = table_section(table);
    return rl_container_size(&section, 1);
}

static bool copy_out(void *user, const void *bytes, size_t size) {
    uint8_t **next = user;
    memcpy(*next, bytes, size);
    *next += size;
    return true;
}

runlap_status runlap_table_save_memory(const runlap_table *table, void *bytes, size_t capacity,
                                       runlap_error *error) {
    if (capacity < runlap_table_saved_size(table)) {
        rl_job job;
        rl_job_start_plain(&job);
        rl_record(&job, RUNLAP_ERROR_ARGUMENT, "the table needs %zu bytes, and there are %zu",
                  runlap_table_saved_size(table), capacity);
        return rl_job_finish(&job, error);
    }
    uint8_t *next = bytes;
    runlap_output *output;
    runlap_status status = runlap_output_from_callback(copy_out, &next, &output, error);
    if (status == RUNLAP_OK)
        status = runlap_table_write(table, output, error);
    runlap_output_free(output);
    return status;
}

/* Opens the table at `path`, or the one in `bytes` if `path` is NULL. */
static runlap_status open_table(const char *path, const void *bytes, size_t size, bool map,
                                const runlap_options *options, runlap_table **table,
                                runlap_error *error) {
    rl_job job;
    rl_container *file = rl_job_start(&job, options) ? rl_container_new(&job) : NULL;
    bool ok = file != NULL;
    job.subject = path;
    if (ok && path) {
        ok = rl_container_open(&job, file, path, map, RL_FILE_TABLE, TABLE_TAG);
    } else if (ok) {
        file->bytes = bytes;
        file->size = bytes ? size : 0;
        file->lend = map;
        ok = rl_container_parse(&job, file, RL_FILE_TABLE, TABLE_TAG);
    }
    *table = ok ? rl_table_load(&job, file, TABLE_TAG, 0) : NULL;
    if (*table && map)
        (*table)->file = file;
    else
        rl_container_free(file);
    return rl_job_finish(&job, error);
}

runlap_status runlap_table_load(const char *path, const runlap_options *options,
                                runlap_table **table, runlap_error *error) {
    return open_table(path, NULL, 0, false, options, table, error);
}

runlap_status runlap_table_map(const char *path, const runlap_options *options,
                               runlap_table **table, runlap_error *error) {
    return open_table(path, NULL, 0, true, options, table, error);
}

runlap_status runlap_table_load_memory(const void *bytes, size_t size,
                                       const runlap_options *options, runlap_table **table,
                                       runlap_error *error) {
    return open_table(NULL, bytes, size, false, options, table, error);
}

runlap_status runlap_table_map_memory(const void *bytes, size_t size, const runlap_options *options,
                                      runlap_table **table, runlap_error *error) {
    return open_table(NULL, bytes, size, true, options, table, error);
}
