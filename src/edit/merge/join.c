#include "edit/merge/join.h"

#include "index/lossless.h"
#include "index/records/groups.h"

/* Seven bytes for a length up to 2^48, and the style. */
#define STYLE_RUN_BYTES 8

bool rl_join_begin_file(rl_job *job, rl_joiner *j, const char *path, const char *genome) {
    return RL_PUSH(job, &j->file_starts, j->records) &&
           rl_bytes_append(job, &j->paths, path, strlen(path) + 1) &&
           rl_bytes_append(job, &j->genome_names, genome, strlen(genome) + 1);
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

/* Goes through the runs of styles, which have been checked. */
typedef struct style_reader {
    const uint8_t *at;
    rl_style_run rest;
} style_reader;

/* Passes the next `letters` letters, and adds their styles if they are `kept`. */
static bool pass_styles(rl_job *job, rl_joiner *j, style_reader *reader, uint64_t letters,
                        bool kept) {
    for (uint64_t length; letters; letters -= length, reader->rest.length -= length) {
        if (!reader->rest.length) {
            reader->rest.length = rl_varint_get(&reader->at);
            reader->rest.style = *reader->at++;
        }
        length = rl_min(letters, reader->rest.length);
        if (kept && !add_style_run(job, j, reader->rest.style, length))
            return false;
    }
    return true;
}

bool rl_join_styles(rl_job *job, rl_joiner *j, const rl_blob *runs, uint64_t letters) {
    rl_styles checked = {.runs = {.bytes = runs->bytes, .size = runs->size, .borrowed = true}};
    const bool ok = rl_styles_index(job, &checked, letters);
    rl_styles_clear(&checked);
    return ok && pass_styles(job, j, &(style_reader){.at = runs->bytes}, letters, true);
}

bool rl_join_index(rl_job *job, rl_joiner *j, const runlap_index *index, const rl_bitset *dropped) {
    const runlap_records *records = &index->records;
    /* Without styles, all letters were written as they are indexed. */
    style_reader styles = {.at = index->styles.runs.bytes,
                           .rest.length = index->lossless ? 0 : UINT64_MAX};
    for (uint64_t record = 0, begun = UINT64_MAX; record < records->count; record++) {
        const bool kept = !dropped || !rl_bitset_has(dropped, record);
        const uint64_t letters =
            rl_letters_before(index, record + 1) - rl_letters_before(index, record);
        if (!pass_styles(job, j, &styles, letters, kept))
            return false;
        if (!kept)
            continue;
        const uint64_t file = runlap_records_file(records, record);
        const char *header = runlap_records_header(records, record);
        if (file != begun && !rl_join_begin_file(job, j, runlap_records_path(records, file),
                                                 rl_given_genome(records, file)))
            return false;
        if (!rl_join_headers(job, j, (const uint8_t *)header,
                             records->headers.size ? strlen(header) + 1 : 0, 1))
            return false;
        begun = file;
    }
    return true;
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
    if (!rl_records_set_files(job, records, &j->file_starts))
        return false;
    rl_take_genome_names(records, &j->genome_names);
    return rl_records_index(job, records) &&
           rl_check_genome_rule(job, records, (runlap_genome_rule)records->stored_rule);
}

bool rl_join_finish(rl_job *job, rl_joiner *j, runlap_index *index) {
    if (j->records * rl_strands(index) != index->bwt.strings.count)
        return RL_DAMAGED(job, "its records do not fit its BWT");
    if (!finish_joined_records(job, j, &index->records) ||
        (!j->adds_no_file && !rl_names_remark_on_shared(job, &index->records)))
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
    free(j->genome_names.items);
    free(j->file_starts.items);
    free(j->styles.items);
    *j = (rl_joiner){0};
}
