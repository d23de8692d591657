/* The sections of an index file: docs/file-format.md. */
#include "index/guard.h"
#include "index/lossless.h"
#include "text/plcp.h"

/* The META section. */
typedef struct description {
    uint64_t n, r, strings, files;
    double cap;
    uint64_t alpha;
    uint8_t dna, both_strands, text_format, unused;
    uint16_t symbols;
    uint8_t letters[RL_CODES + 1];
    uint64_t counts[RL_CODES];
} description;

static rl_section_bytes partition_section(const char *tag, const rl_partition *p) {
    return (rl_section_bytes){.tag = tag,
                              .flags = RL_SECTION_REQUIRED,
                              .bytes = p->starts.bytes,
                              .size = (p->count + 1) * p->starts.width};
}

static rl_section_bytes blob_section(const char *tag, uint32_t flags, const rl_blob *blob) {
    return (rl_section_bytes){.tag = tag, .flags = flags, .bytes = blob->bytes, .size = blob->size};
}

static bool write_index(rl_job *job, runlap_index *index, unsigned parts, runlap_output *output) {
    const runlap_bwt *bwt = &index->bwt;
    if (!rl_check_parts(job, parts))
        return false;
    if (!parts)
        parts = RL_ALL_PARTS;
    if (parts & RUNLAP_PART_LCP) /* its values belong to the rows of phi_inverse */
        parts |= RUNLAP_PART_PHI_INVERSE;
    if (!rl_index_need(job, index,
                       parts | RUNLAP_PART_LF | RL_PART_RECORDS | rl_lossless_part(index)))
        return false;
    description d = {.n = bwt->n,
                     .r = bwt->r,
                     .strings = bwt->strings.count,
                     .files = index->records.files.count,
                     .cap = index->split.cap,
                     .alpha = index->split.alpha,
                     .dna = index->dna,
                     .both_strands = index->both_strands,
                     .text_format = (uint8_t)index->text_format,
                     .symbols = (uint16_t)bwt->symbols};
    memcpy(d.letters, bwt->letters, RL_CODES);
    memcpy(d.counts, bwt->counts, sizeof d.counts);
    rl_section_bytes list[10 + 2 * RL_MOST_LEVELS] = {
        {.tag = "META", .flags = RL_SECTION_REQUIRED, .bytes = &d, .size = sizeof d},
        partition_section("STRS", &bwt->strings),
        partition_section("FILE", &index->records.files),
        blob_section("NAME", RL_SECTION_REQUIRED, &index->records.headers),
        blob_section("PATH", RL_SECTION_REQUIRED, &index->records.paths),
        blob_section("LFTB", RL_SECTION_REQUIRED, &bwt->lf->blob)};
    uint64_t count = 6;
    rl_words store = {0};
    bool ok =
        !(parts & RUNLAP_PART_LEVELS) || rl_levels_sections(job, bwt->levels, list, &count, &store);
    if (parts & RUNLAP_PART_PHI_INVERSE)
        list[count++] = blob_section("PHII", 0, &index->phi_inverse->blob);
    if (parts & RUNLAP_PART_LCP)
        list[count++] = blob_section("PLCP", 0, &index->lcp_blob);
    if (index->lossless)
        list[count++] = blob_section("STYL", 0, &index->styles.runs);
    ok = ok && rl_container_write(job, RL_FILE_INDEX, list, count, output);
    free(store.items);
    return ok;
}

runlap_status runlap_index_write(runlap_index *index, unsigned parts, runlap_output *output,
                                 const runlap_options *options, runlap_error *error) {
    rl_job job;
    if (rl_index_begin(&job, options, index, 0))
        (void)write_index(&job, index, parts, output);
    return rl_finish_writing(&job, output, error);
}

runlap_status runlap_index_save(runlap_index *index, unsigned parts, const char *path,
                                const runlap_options *options, runlap_error *error) {
    rl_job job;
    runlap_output *output =
        rl_index_begin(&job, options, index, 0) ? rl_output_open(&job, path) : NULL;
    const runlap_guard guard = {.size = sizeof guard, .content = RUNLAP_CONTENT_INDEX};
    if (output && rl_guard_output(&job, output, &guard) && write_index(&job, index, parts, output))
        (void)rl_commit(&job, &output, 1);
    runlap_output_free(output);
    return rl_job_finish(&job, error);
}

/* Loads the starts of a partition whose count is set already. An empty segment is refused. */
static bool load_partition(rl_job *job, const rl_container *file, const char *tag, uint64_t domain,
                           rl_partition *p) {
    rl_blob blob = {0};
    if (!rl_container_load(job, file, tag, 0, &blob))
        return false;
    rl_array stored = {blob.bytes, blob.size / (p->count + 1)};
    bool ok = stored.width >= 4 && stored.width <= 8 && blob.size % (p->count + 1) == 0 &&
              rl_get(stored, 0) == 0 && rl_get(stored, p->count) == domain &&
              rl_array_new(job, &p->starts, p->count + 1, domain);
    for (uint64_t i = 0; ok && i <= p->count; i++) {
        ok = !i || rl_get(stored, i - 1) < rl_get(stored, i);
        rl_set(p->starts, i, rl_get(stored, i));
    }
    rl_blob_free(&blob);
    return ok ? rl_partition_index(job, p)
              : RL_BAD_DATA(job, "the file is damaged: section %s has impossible content", tag);
}

static bool description_possible(const description *d) {
    uint64_t sum = 0;
    bool seen[256] = {0};
    if (!d->symbols || d->symbols > RL_CODES)
        return false;
    for (unsigned symbol = 0; symbol < d->symbols; symbol++) {
        uint8_t letter = d->letters[symbol];
        if (d->counts[symbol] - 1 >= d->n || (!symbol && letter) ||
            (symbol && (seen[letter] || (d->dna && (!letter || !strchr("ACGTN", letter))))))
            return false;
        seen[letter] = symbol > 0;
        sum += d->counts[symbol];
    }
    const bool sizes = sum == d->n && d->strings == d->counts[0] && d->r <= d->n;
    const bool strands =
        d->dna <= 1 && d->both_strands <= d->dna && d->strings % (d->both_strands + 1U) == 0;
    const bool files = d->files > 0 && d->files <= d->strings;
    const bool format = d->text_format >= RUNLAP_TEXT_FASTA && d->text_format <= RUNLAP_TEXT_RAW;
    const bool split =
        d->cap >= 0 && d->cap <= (double)RUNLAP_MAX_N && d->alpha != 1 && d->alpha <= INT64_MAX;
    return sizes && strands && files && format && split;
}

bool rl_index_read_description(rl_job *job, runlap_index *index) {
    const rl_container *file = index->file;
    runlap_bwt *bwt = &index->bwt;
    description d = {0};
    rl_blob blob;
    if (!rl_container_load(job, file, "META", 0, &blob))
        return false;
    if (blob.size == sizeof d)
        memcpy(&d, blob.bytes, sizeof d);
    rl_blob_free(&blob);
    if (d.n > RUNLAP_MAX_N)
        return RL_BAD_DATA(job, "it claims n = %" PRIu64 ", above the limit of 2^48", d.n);
    if (!description_possible(&d))
        return RL_DAMAGED(job, "section META has impossible content");
    *bwt = (runlap_bwt){.n = d.n, .r = d.r, .symbols = d.symbols, .strings.count = d.strings};
    memcpy(bwt->letters, d.letters, d.symbols);
    memcpy(bwt->counts, d.counts, d.symbols * sizeof *d.counts);
    index->dna = d.dna;
    index->both_strands = d.both_strands;
    index->text_format = (runlap_text_format)d.text_format;
    index->split = (rl_split){.cap = d.cap, .alpha = d.alpha};
    index->records.count = d.strings / rl_strands(index);
    index->records.files.count = d.files;
    index->stored =
        RUNLAP_PART_LF | RL_PART_RECORDS | (rl_levels_stored(file) ? RUNLAP_PART_LEVELS : 0);
    if (rl_container_find(file, "PHII", 0))
        index->stored |=
            RUNLAP_PART_PHI_INVERSE | (rl_container_find(file, "PLCP", 0) ? RUNLAP_PART_LCP : 0);
    index->lossless = d.dna && rl_container_find(file, "STYL", 0);
    index->stored |= rl_lossless_part(index);
    return load_partition(job, file, "STRS", d.n, &bwt->strings) &&
           load_partition(job, file, "FILE", index->records.count, &index->records.files);
}

static bool load_records(rl_job *job, const rl_container *file, runlap_records *records) {
    bool ok = rl_container_load(job, file, "NAME", 0, &records->headers) &&
              rl_container_load(job, file, "PATH", 0, &records->paths) &&
              rl_records_index(job, records);
    uint64_t paths = 0, size = records->paths.size;
    for (uint64_t i = 0; ok && i < size; i++)
        paths += !records->paths.bytes[i];
    if (ok && paths == records->files.count && !records->paths.bytes[size - 1])
        return true;
    rl_blob_free(&records->headers);
    rl_blob_free(&records->paths);
    rl_array_free(&records->header_starts);
    return RL_DAMAGED(job, "it has not one path for each file");
}

static bool load_index_table(rl_job *job, const runlap_index *index, bool lf,
                             runlap_table **table) {
    runlap_table *loaded = rl_table_load(job, index->file, lf ? "LFTB" : "PHII", 0);
    const rl_table_header *h = loaded ? &loaded->header : NULL;
    if (h && h->domain == index->bwt.n &&
        (lf ? h->columns == 1 && !h->apart && h->column_bits[0] <= rl_width(RL_CODES)
            : h->layout != RUNLAP_LAYOUT_RELATIVE)) {
        *table = loaded;
        return true;
    }
    runlap_table_free(loaded);
    return RL_DAMAGED(job, "a table does not fit the index");
}

bool rl_index_load_part(rl_job *job, runlap_index *index, unsigned part, rl_draft *draft) {
    if (part == RL_PART_RECORDS)
        return load_records(job, index->file, &index->records);
    if (part == RL_PART_STYLES)
        return rl_container_load(job, index->file, "STYL", 0, &index->styles.runs) &&
               rl_lossless_prepare(job, index);
    if (part != RUNLAP_PART_LCP)
        return load_index_table(job, index, part == RUNLAP_PART_LF, &draft->table);
    if (rl_container_load(job, index->file, "PLCP", 0, &draft->lcp_blob) &&
        rl_plcp_column(&draft->lcp_blob, index->phi_inverse, &draft->lcp))
        return true;
    return RL_DAMAGED(job, "section PLCP does not fit the index");
}
