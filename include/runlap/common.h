/* What every part of runlap shares: statuses, options and outputs.
 *
 * Rules that hold for every function, unless its comment says otherwise:
 *  - It never prints, exits or aborts. It returns a status and, where `error` is not NULL, a
 *    message. After a failure there is nothing to free, and a result pointer is NULL.
 *  - A pointer to options may be NULL, for the defaults.
 *  - It keeps no pointer to its arguments.
 *  - A function that takes a const object may be called on it from many threads at once.
 *  - No file that it keeps open takes descriptor 0, 1 or 2, even if those are closed.
 *  - A callback must not call the library on the object that the call is about, unless that is an
 *    index or is const. No lock is held during a callback.
 *  - A `_free` function accepts NULL.
 *
 * A struct that starts with `size` may gain members at its end in later releases. Start it with
 * RUNLAP_INIT, which sets `size` and zeroes the rest; zero always means "the default".
 */
#ifndef RUNLAP_COMMON_H
#define RUNLAP_COMMON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

#define RUNLAP_VERSION "1.2.0"

#if defined(__GNUC__)
#define RUNLAP_API __attribute__((visibility("default")))
#else
#define RUNLAP_API
#endif

/* Usage: runlap_options options = RUNLAP_INIT(runlap_options); */
#ifdef __cplusplus
#define RUNLAP_INIT(type)                                                                          \
    ([] {                                                                                          \
        auto made = type();                                                                        \
        made.size = sizeof made;                                                                   \
        return made;                                                                               \
    }())
#else
#define RUNLAP_INIT(type) ((type){.size = sizeof(type)})
#endif

/* The most positions in a permutation or symbols in a text; so also the most runs or strings. */
#define RUNLAP_MAX_N (UINT64_C(1) << 48)
#define RUNLAP_MAX_THREADS 1024
/* The most bytes in a record's header line. */
#define RUNLAP_MAX_HEADER (1 << 20)

typedef enum runlap_status {
    RUNLAP_OK = 0,
    RUNLAP_ERROR_ARGUMENT = 1, /* the call was wrong */
    RUNLAP_ERROR_DATA = 2,     /* the input is malformed or damaged, or cannot give what is asked */
    RUNLAP_ERROR_IO = 3,       /* a read or write failed */
    RUNLAP_ERROR_MEMORY = 4,   /* the message says how much was needed */
    RUNLAP_ERROR_VERSION = 5,  /* a file or a struct from a later release */
    RUNLAP_CANCELLED = 6       /* a callback asked to stop */
} runlap_status;

typedef struct runlap_error {
    runlap_status status;
    char message[1020]; /* one line, without a newline */
} runlap_error;

/* The errno that names an error's cause, such as ENOENT, or 0 if none does. `error` is one that a
 * call has filled, or a whole copy of it. */
RUNLAP_API int runlap_error_number(const runlap_error *error);

/* What a stage of a call took. CPU time is that of the whole process. Members may be added at the
 * end. */
typedef struct runlap_timing {
    const char *stage; /* valid for as long as the library is loaded */
    double wall_seconds, cpu_seconds;
    /* The part of the CPU time that was not spent in work that threads can share. It is measured
     * with one thread too. */
    double serial_seconds;
} runlap_timing;

/* How a call may use the machine. None of this changes a result. */
typedef struct runlap_options {
    size_t size;
    /* Default: the CPUs that this process may use, within its cgroup's quota. */
    uint64_t threads;
    /* Bytes that a stream may take beside the index, for buffers and copy tables.
     * Default: four times the whole index, or 256 MB if that is more; but at most half of what the
     * machine and the cgroup had left beside the index when that was opened or built. */
    uint64_t memory;
    /* Called now and then on the calling thread; `total` is 0 where unknown. Return false to
     * cancel. */
    bool (*progress)(void *user, const char *stage, uint64_t done, uint64_t total);
    /* Called on the calling thread with remarks about input that was accepted. */
    void (*warning)(void *user, const char *message);
    void *user;
    /* Called on the calling thread whenever a stage ends. A stage may come several times. */
    void (*timing)(void *user, const runlap_timing *timing);
} runlap_options;

/* The version of the library in use, which may be later than RUNLAP_VERSION. */
RUNLAP_API const char *runlap_version(void);

/* The kernel that lanes run on: "portable", "avx2" or "avx512". The environment variable
 * RUNLAP_KERNEL forces one; this returns NULL if it names one that this CPU lacks, and the
 * library then uses the portable one. The variable is read when the library is loaded and in each
 * call of this function, and nothing else reads the environment. So a program that sets it later
 * calls this next, while no other thread is changing the environment. */
RUNLAP_API const char *runlap_kernel(void);

/* ---- Outputs: where saved files and streams go. One thread at a time. ---- */

typedef struct runlap_output runlap_output;

/* Opens `path` for writing; "-" is standard output. A regular file is written under a temporary
 * name beside it, and takes its own name in runlap_output_commit. Devices and pipes are written
 * in place. /dev/stderr, /dev/fd/N and the like are written through that descriptor, at its offset.
 * The bytes are written as they are, whatever the name. */
RUNLAP_API runlap_status runlap_output_open(const char *path, runlap_output **output,
                                            runlap_error *error);

/* The same, but a `path` that ends in .gz (as BGZF), .bz2, .xz or .zst is compressed, and is whole
 * only after the commit. An index or a table that is the first thing written is not compressed.
 * Compressing uses the threads of `options`, and up to its `memory` beside what the writing call
 * takes, or one thread's worth (at most 56 MB) if that is more. Neither changes the bytes. */
RUNLAP_API runlap_status runlap_output_open_compressed(const char *path,
                                                       const runlap_options *options,
                                                       runlap_output **output, runlap_error *error);

typedef enum runlap_content {
    RUNLAP_CONTENT_OTHER = 0,
    RUNLAP_CONTENT_SEQUENCES = 1, /* an index's text, or regions of it */
    RUNLAP_CONTENT_INDEX = 2      /* or another of runlap's own files */
} runlap_content;

/* What an output will hold, and the files that it must spare. In a list, "-" is standard input. */
typedef struct runlap_guard {
    size_t size;
    uint64_t content; /* a runlap_content */
    /* The files that the caller reads. */
    const char *const *inputs;
    size_t input_count;
    /* More of those, which an index may replace if they are index files: it grows in place. Read
     * them only after the call, and by the paths that this list has then. One that stands for a
     * descriptor of the output's file, such as "-", may be out of date by then. It is changed to
     * the output's path, which is valid until the output is freed. */
    const char **sources;
    size_t source_count;
    /* The caller's other outputs. This one may be among them. */
    runlap_output *const *siblings;
    size_t sibling_count;
    /* Nonzero: a sequence file is spared only if it has a name like x.fa or x.fastq.gz, so that a
     * name like "out" can take one kind of result after another. */
    uint64_t trusts_suffix;
} runlap_guard;

/* Sees to it that an output that was just opened destroys nothing. It is RUNLAP_ERROR_ARGUMENT, and
 * the output can only be freed, if its file
 *  - is an input or a source, or is read along with one, by whatever name or link;
 *  - is a sibling's, whether or not it exists yet;
 *  - is FASTA or FASTQ, compressed or not, unless the content is sequences.
 *
 * For an index, it first waits for the lock of the output's name, with a warning and with progress
 * reports. The lock lasts until the output is committed or freed, so runs that grow one index take
 * turns, and a thread must not save to that name in another way meanwhile. A source that is a pipe
 * is RUNLAP_ERROR_DATA if another run replaced the file during the wait. */
RUNLAP_API runlap_status runlap_output_guard(runlap_output *output, const runlap_guard *guard,
                                             const runlap_options *options, runlap_error *error);

/* An output that hands its bytes, in order and on the calling thread, to `write`. That returns
 * false to cancel. */
RUNLAP_API runlap_status runlap_output_from_callback(bool (*write)(void *user, const void *bytes,
                                                                   size_t size),
                                                     void *user, runlap_output **output,
                                                     runlap_error *error);

RUNLAP_API runlap_status runlap_output_write(runlap_output *output, const void *bytes, size_t size,
                                             runlap_error *error);

/* Flushes `count` outputs to the disk, and only then gives each its final name. An output is
 * refused if any call that wrote to it has failed. */
RUNLAP_API runlap_status runlap_output_commit(runlap_output *const *outputs, size_t count,
                                              runlap_error *error);

/* The temporary file's path, for a signal handler to unlink, or NULL if there is none. Valid until
 * the output is freed. */
RUNLAP_API const char *runlap_output_temporary(const runlap_output *output);

/* Without a commit, this removes the temporary file and leaves any earlier file as it was. */
RUNLAP_API void runlap_output_free(runlap_output *output);

#ifdef __cplusplus
}
#endif
#endif
