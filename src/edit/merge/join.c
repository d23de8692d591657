#include "edit/merge/join.h"

#include "index/lossless.h"

/* Seven bytes for a length up to 2^48, and the style. */
#define STYLE_RUN_BYTES 8

bool rl_join_begin_file(rl_job *job, rl_joiner *j, const char *path) {
    return RL_PUSH(job, &j->file_starts, j->records) &&
           rl_bytes_append(job, &j->paths, path, strlen(path) + 1);
}

bool rl_join_headers(rl_job *job, rl_joiner *j, const uint8_t *headers, uint64_t size,
                     uint64_t count) {
    j->records += count;
    j->named |= size > 0;
    if (size)
        return rl_bytes_append(job, &j->headers, headers, size);
    if (!RL_RESERVE(job, &j->headers, count))
        return false;
    memset(j->headers.items + j->headers.count, 0, count);
    j->headers.count += count;
    return true;
}

bool rl_join_records(rl_job *job, rl_joiner *j, const runlap_records *records) {
    for (uint64_t file = 0; file < records->files.count; file++)
        if (!RL_PUSH(job, &j->file_starts, j->records + rl_get(records->files.starts, file)))
            return false;
    return rl_bytes_append(job, &j->paths, records->paths.bytes, records->paths.size) &&
           rl_join_headers(job, j, records->headers.bytes, records->headers.size, records->count);
}

static bool encode_last_style(rl_job *job, rl_joiner *j) {
    if (!RL_RESERVE(job, &j->styles, STYLE_RUN_BYTES))
        return false;
    if (!j->last_style.length)
        return true;
    uint8_t *at = rl_varint_put(j->styles.items + j->styles.count, j->last_style.length);
    *at = j->last_style.style;
    j->styles.count = (uint64_t)(at + 1 - j->styles.items);
    j->last_style.length = 0;
    return true;
}

static bool add_style_run(rl_job *job, rl_joiner *j, uint8_t style, uint64_t length) {
    if (length > RUNLAP_MAX_N - j->last_style.length)
        return RL_BAD_DATA(job, "the text is longer than the limit of 2^48 symbols");
    if (style != j->last_style.style && !encode_last_style(job, j))
        return false;
    j->last_style.style = style;
    j->last_style.length += length;
    return true;
}

bool rl_join_styles(rl_job *job, rl_joiner *j, const rl_blob *runs, uint64_t letters) {
    if (!runs)
        return !letters || add_style_run(job, j, 0, letters);
    rl_styles checked = {.runs = {.bytes = runs->bytes, .size = runs->size, .borrowed = true}};
    bool ok = rl_styles_index(job, &checked, letters);
    rl_styles_clear(&checked);
    for (const uint8_t *at = runs->bytes; ok && letters; at++) {
        const uint64_t length = rl_varint_get(&at);
        ok = add_style_run(job, j, *at, length);
        letters -= length;
    }
    return ok;
}

static rl_blob take_bytes(rl_bytes *bytes) {
    const rl_blob blob = {.bytes = bytes->items, .size = bytes->count};
    *bytes = (rl_bytes){0};
    return blob;
}

static bool finish_joined_records(rl_job *job, rl_joiner *j, runlap_records *records) {
    records->count = j->records;
    if (j->named)
        records->headers = take_bytes(&j->headers);
    records->paths = take_bytes(&j->paths);
    return rl_records_set_files(job, records, &j->file_starts) && rl_records_index(job, records);
}

bool rl_join_finish(rl_job *job, rl_joiner *j, runlap_index *index) {
    if (j->records * rl_strands(index) != index->bwt.strings.count)
        return RL_DAMAGED(job, "its records do not fit its BWT");
    if (!finish_joined_records(job, j, &index->records) ||
        !rl_names_remark_on_shared(job, &index->records))
        return false;
    if (!index->lossless)
        return true;
    if (!encode_last_style(job, j))
        return false;
    index->styles.runs = take_bytes(&j->styles);
    index->present |= RL_PART_STYLES;
    return rl_lossless_prepare(job, index);
}

void rl_joiner_free(rl_joiner *j) {
    free(j->headers.items);
    free(j->paths.items);
    free(j->file_starts.items);
    free(j->styles.items);
    *j = (rl_joiner){0};
}
