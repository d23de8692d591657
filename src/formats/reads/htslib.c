#include "base/job.h"

#ifdef RL_HTSLIB
#include "formats/reads/htslib.h"

#include <dlfcn.h>
#include <errno.h>

/* `pointer` is the address of a pointer to a function, to which ISO C cannot convert. */
static bool find_function(void *library, const char *name, void *pointer) {
    void *found = dlsym(library, name);
    memcpy(pointer, (const void *)&found, sizeof found);
    return found != NULL;
}

bool rl_htslib_load(rl_htslib *htslib) {
    void *library = dlopen("libhts.so.3", RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
    if (!library) /* where it was when this was built, which may be off the loader's path */
        library = dlopen(RL_HTSLIB "/libhts.so.3", RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
    if (!library)
        return false;
    bool ok = true;
#define FIND(name) ok &= find_function(library, #name, (void *)&htslib->name);
    RL_HTSLIB_FUNCTIONS(FIND)
    (void)dlclose(library);
    return ok;
}

static ssize_t read_stream(hFILE *file, void *to, size_t room) {
    const rl_hts_stream *stream = (const rl_hts_stream *)file;
    if (!rl_input_fill(stream->job, stream->input, 1)) {
        errno = EIO;
        return -1;
    }
    const size_t size = rl_min(room, rl_input_ready(stream->input));
    memcpy(to, stream->input->at, size);
    stream->input->at += size;
    return (ssize_t)size;
}

static off_t refuse_seek(hFILE *file, off_t offset, int whence) {
    (void)file, (void)offset, (void)whence;
    errno = ESPIPE;
    return -1;
}

static int close_stream(hFILE *file) {
    (void)file;
    return 0;
}

rl_hts_stream *rl_hts_stream_new(rl_job *job, const rl_htslib *htslib, rl_input *input) {
    static const struct hFILE_backend backend = {
        .read = read_stream, .seek = refuse_seek, .close = close_stream};
    rl_hts_stream *stream = (rl_hts_stream *)htslib->hfile_init(sizeof *stream, "r", 0);
    if (!stream) {
        rl_record_no_memory(job, 1 << 16);
        return NULL;
    }
    stream->base.backend = &backend;
    stream->input = input;
    stream->job = job;
    return stream;
}
#endif
