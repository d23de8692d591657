#include "io/output.h"

#include "io/destination.h"

#include <fcntl.h>
#include <unistd.h>

/* Bytes pass through the buffer, then any filter, and go to the callback or the destination. */
struct runlap_output {
    bool (*callback)(void *user, const void *bytes, size_t size);
    void *user;
    rl_filter *filter;
    rl_destination to;
    bool used;   /* some bytes have been written */
    bool broken; /* a write has failed, so the output must not be committed */
    uint64_t buffered;
    uint8_t buffer[1 << 16];
};

static runlap_output *new_output(rl_job *job) {
    runlap_output *output;
    if (RL_NEW_ZERO(job, output, 1))
        output->to.descriptor = -1;
    return output;
}

runlap_output *rl_output_open(rl_job *job, const char *path) {
    runlap_output *output = new_output(job);
    if (output && !rl_destination_open(job, &output->to, path)) {
        runlap_output_free(output);
        return NULL;
    }
    return output;
}

rl_destination *rl_output_destination(runlap_output *output) {
    return &output->to;
}

void rl_output_set_filter(runlap_output *output, rl_filter *filter) {
    if (output->filter)
        output->filter->free(output->filter);
    output->filter = filter;
}

void rl_output_prefer_plain(runlap_output *output) {
    if (!output->used)
        rl_output_set_filter(output, NULL);
}

bool rl_write_filtered(rl_job *job, runlap_output *output, const void *bytes, uint64_t size) {
    if (!output->callback)
        return rl_destination_write(job, &output->to, bytes, size);
    return !size || output->callback(output->user, bytes, size) ||
           RL_FAIL(job, RUNLAP_CANCELLED, "cancelled");
}

static bool deliver(rl_job *job, runlap_output *output, const uint8_t *bytes, uint64_t size) {
    const bool ok = output->filter ? output->filter->write(job, output->filter, output, bytes, size)
                                   : rl_write_filtered(job, output, bytes, size);
    output->broken |= !ok;
    return ok;
}

bool rl_flush(rl_job *job, runlap_output *output) {
    uint64_t size = output->buffered;
    output->buffered = 0;
    return deliver(job, output, output->buffer, size);
}

runlap_status rl_finish_writing(rl_job *job, runlap_output *output, runlap_error *error) {
    output->broken |= !rl_job_ok(job) || !rl_flush(job, output);
    return rl_job_finish(job, error);
}

bool rl_write(rl_job *job, runlap_output *output, const void *bytes, uint64_t size) {
    output->used |= size > 0;
    if (size > sizeof output->buffer - output->buffered && !rl_flush(job, output))
        return false;
    if (size == 0 || size >= sizeof output->buffer)
        return deliver(job, output, bytes, size);
    memcpy(output->buffer + output->buffered, bytes, size);
    output->buffered += size;
    return true;
}

bool rl_write_number(rl_job *job, runlap_output *output, uint64_t value, uint64_t size) {
    return rl_write(job, output, &value, size);
}

bool rl_output_seeks(const runlap_output *output) {
    return *output->to.temporary && !output->filter;
}

bool rl_output_extend(rl_job *job, runlap_output *output, uint64_t size, uint64_t *offset) {
    if (!rl_flush(job, output))
        return false;
    const off_t end = lseek(output->to.descriptor, (off_t)size, SEEK_CUR);
    if (end < 0 || ftruncate(output->to.descriptor, end) != 0)
        return RL_FAIL_ERRNO(job, output->to.name, "write");
    *offset = (uint64_t)end - size;
#ifdef FALLOC_FL_KEEP_SIZE
    /* Only a hint: the writes then need not find room page by page. */
    (void)fallocate(output->to.descriptor, 0, (off_t)*offset, (off_t)size);
#endif
    return true;
}

bool rl_write_at(rl_job *job, const runlap_output *output, uint64_t offset, const void *bytes,
                 uint64_t size) {
    if (!rl_destination_write_at(job, &output->to, offset, bytes, size))
        return false;
#ifdef SYNC_FILE_RANGE_WRITE
    /* Only a hint: the disk starts now, so the commit has little left to wait for. */
    if (size)
        (void)sync_file_range(output->to.descriptor, (off_t)offset, (off_t)size,
                              SYNC_FILE_RANGE_WRITE);
#endif
    return true;
}

static bool close_output(rl_job *job, runlap_output *output) {
    if (output->broken)
        return RL_BAD_CALL(job,
                           "an output cannot be committed after a call that wrote to it failed");
    if (!rl_flush(job, output))
        return false;
    bool ok = !output->filter || output->filter->finish(job, output->filter, output);
    rl_output_set_filter(output, NULL);
    ok = ok && rl_destination_close(job, &output->to);
    output->broken = !ok;
    return ok;
}

bool rl_commit(rl_job *job, runlap_output *const *outputs, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!close_output(job, outputs[i]))
            return false;
    for (size_t i = 0; i < count; i++)
        if (!rl_destination_rename(job, &outputs[i]->to))
            return false;
    for (size_t i = 0; i < count; i++)
        if (!rl_destination_sync_folder(job, &outputs[i]->to))
            return false;
    return true;
}

runlap_status runlap_output_open(const char *path, runlap_output **output, runlap_error *error) {
    rl_job job;
    rl_job_start_plain(&job);
    *output = rl_output_open(&job, path);
    return rl_job_finish(&job, error);
}

runlap_status runlap_output_from_callback(bool (*write)(void *user, const void *bytes, size_t size),
                                          void *user, runlap_output **output, runlap_error *error) {
    rl_job job;
    rl_job_start_plain(&job);
    *output = new_output(&job);
    if (*output) {
        (*output)->callback = write;
        (*output)->user = user;
    }
    return rl_job_finish(&job, error);
}

runlap_status runlap_output_write(runlap_output *output, const void *bytes, size_t size,
                                  runlap_error *error) {
    rl_job job;
    rl_job_start_plain(&job);
    (void)rl_write(&job, output, bytes, size);
    return rl_job_finish(&job, error);
}

runlap_status runlap_output_commit(runlap_output *const *outputs, size_t count,
                                   runlap_error *error) {
    rl_job job;
    rl_job_start_plain(&job);
    (void)rl_commit(&job, outputs, count);
    return rl_job_finish(&job, error);
}

const char *runlap_output_temporary(const runlap_output *output) {
    return *output->to.temporary ? output->to.temporary : NULL;
}

void runlap_output_free(runlap_output *output) {
    if (!output)
        return;
    rl_output_set_filter(output, NULL);
    rl_destination_free(&output->to);
    free(output);
}
