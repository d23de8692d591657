#include "formats/kinds/likeness.h"

#include "formats/kinds/foreign.h"
#include "io/container.h"

/* Enough for a long header and the line after it. */
#define JUDGED_BYTES (UINT64_C(1) << 16)

static bool is_one_of(uint8_t byte, const char *set) {
    return byte && strchr(set, byte);
}

static bool is_header_mark(uint8_t byte) {
    return is_one_of(byte, ">@;");
}

/* UTF-16 has single zeros, and NCBI joins headers with the byte 1. */
static bool is_plain_text(const uint8_t *at, const uint8_t *end) {
    for (; at + 1 < end; at++)
        if (*at ? *at < ' ' && !is_one_of(*at, "\1\t\n\v\f\r") : !at[1])
            return false;
    return true;
}

/* Whether the first line that is neither blank nor a header has only letters and gaps. */
static bool letters_follow_header(const uint8_t *at, const uint8_t *end) {
    bool in_header = false, in_letters = false;
    for (; at < end; at++) {
        if (is_one_of(*at, "\r\n")) {
            if (in_letters)
                break;
            in_header = false;
        } else if (in_header || !*at || is_one_of(*at, " \t")) {
            continue;
        } else if (!in_letters && is_header_mark(*at)) {
            in_header = true;
        } else if (((*at | 0x20) >= 'a' && (*at | 0x20) <= 'z') || is_one_of(*at, "-._*?~")) {
            in_letters = true;
        } else {
            return false;
        }
    }
    return in_letters;
}

static rl_likeness judge_start(const rl_input *input) {
    const uint8_t *at = input->at, *end = at + rl_min(rl_input_ready(input), JUDGED_BYTES);
    if (rl_input_starts(input, RL_MAGIC, RL_MAGIC_SIZE))
        return input->decoder ? RL_LIKE_OTHER : RL_LIKE_RUNLAP_FILE;
    const rl_annotated annotated = rl_annotation_of(input);
    if (annotated || rl_is_archive(input)) /* a GFF may have only features, as a result might */
        return annotated && annotated != RL_GFF ? RL_LIKE_SEQUENCES : RL_PERHAPS_SEQUENCES;
    /* Past byte-order marks, blank space and the zeros of UTF-16. */
    while (at < end && (!*at || is_one_of(*at, "\xef\xbb\xbf\xfe\xff \t\r\n")))
        at++;
    for (const uint8_t *feed;
         at < end && *at == '#' && (feed = memchr(at, '\n', (size_t)(end - at)));)
        at = feed + 1;
    if (at == end || !is_header_mark(*at))
        return input->decoder ? RL_PERHAPS_SEQUENCES : RL_LIKE_OTHER;
    return is_plain_text(at, end) && letters_follow_header(at, end) ? RL_LIKE_SEQUENCES
                                                                    : RL_PERHAPS_SEQUENCES;
}

bool rl_likeness_of(rl_job *job, const char *path, rl_likeness *likeness) {
    rl_job reading; /* the file's flaws are not the caller's errors */
    rl_job_start_plain(&reading);
    rl_input *input = rl_input_open(&reading, path, true);
    *likeness = RL_LIKE_OTHER;
    if (input) {
        (void)rl_input_fill(&reading, input, JUDGED_BYTES);
        *likeness = judge_start(input);
    }
    rl_input_close(input);
    return rl_job_ok(&reading) || reading.error.status != RUNLAP_ERROR_MEMORY ||
           rl_job_adopt(job, &reading);
}
