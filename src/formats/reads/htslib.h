/* htslib, loaded when a file first needs it. So no other command waits for it or its own libraries
 * to load, and one build runs with it and without. This header needs RL_HTSLIB. */
#ifndef RL_FORMATS_READS_HTSLIB_H
#define RL_FORMATS_READS_HTSLIB_H

#include "formats/input/input.h"

#include <htslib/cram.h>
#include <htslib/hfile.h>
#include <htslib/sam.h>

/* These two are of the interface for htslib's plugins, whose header is not installed. */
hFILE *hfile_init(size_t size, const char *mode, size_t capacity);
struct hFILE_backend {
    ssize_t (*read)(hFILE *file, void *to, size_t room);
    ssize_t (*write)(hFILE *file, const void *bytes, size_t size);
    off_t (*seek)(hFILE *file, off_t offset, int whence);
    int (*flush)(hFILE *file);
    int (*close)(hFILE *file);
};

/* clang-format off */
#define RL_HTSLIB_FUNCTIONS(X)                                                                     \
    X(hfile_init) X(hclose_abruptly) X(hts_detect_format) X(hts_hopen) X(hts_close) X(hts_set_opt) \
    X(hts_set_fai_filename) X(hts_get_log_level) X(hts_set_log_level) X(cram_fd_get_header)        \
    X(cram_eof) X(sam_hdr_read) X(sam_hdr_parse) X(sam_hdr_destroy) X(sam_hdr_count_lines)         \
    X(sam_hdr_line_name) X(sam_hdr_find_tag_pos) X(sam_hdr_remove_tag_id) X(sam_read1)             \
    X(sam_parse1) X(bam_init1) X(bam_destroy1)
/* clang-format on */

typedef struct rl_htslib {
// NOLINTNEXTLINE(bugprone-macro-parentheses)
#define RL_POINTER_TO(name) __typeof__(name) *name;
    RL_HTSLIB_FUNCTIONS(RL_POINTER_TO)
#undef RL_POINTER_TO
} rl_htslib;

/* False if it is not installed, or too old. It stays loaded. */
bool rl_htslib_load(rl_htslib *htslib);

/* An input as a stream of htslib's. Closing that leaves the input open. */
typedef struct rl_hts_stream {
    hFILE base;
    uint64_t spare[8]; /* for fields that a later release may add to hFILE */
    rl_input *input;
    rl_job *job; /* of the call that is reading */
} rl_hts_stream;

rl_hts_stream *rl_hts_stream_new(rl_job *job, const rl_htslib *htslib, rl_input *input);

#endif
