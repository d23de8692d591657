#include "index/file/file.h"

#include "index/lossless.h"
#include "index/part_table.h"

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

static bool write_sections(rl_job *job, const runlap_index *index, unsigned parts,
                           rl_saving *saving, runlap_output *output) {
    const runlap_bwt *bwt = &index->bwt;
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
    saving->sections[saving->count++] = (rl_section_bytes){
        .tag = "META", .flags = RL_SECTION_REQUIRED, .bytes = &d, .size = sizeof d};
    saving->sections[saving->count++] = partition_section("STRS", &bwt->strings);
    saving->sections[saving->count++] = partition_section("FILE", &index->records.files);
    for (unsigned place = 0; place < RL_PART_COUNT; place++)
        if (parts & rl_part_at(place)->bit && !rl_part_at(place)->save(job, index, saving))
            return false;
    return rl_container_write(job, RL_FILE_INDEX, saving->sections, saving->count, output);
}

/* The parts of a file for which a caller has named these. */
static unsigned parts_to_save(const runlap_index *index, unsigned named) {
    unsigned parts = named ? named : index->bwt.compact ? RUNLAP_PART_COMPACT : RL_ALL_PARTS;
    parts = parts == RUNLAP_PART_COMPACT ? RL_PART_SPARSE_LEVELS : parts | RUNLAP_PART_LF;
    for (unsigned place = RL_PART_COUNT; place-- > 0;)
        if (parts & rl_part_at(place)->bit)
            parts |= rl_part_at(place)->loaded_needs;
    return parts | RL_PART_RECORDS | rl_lossless_part(index);
}

static bool write_index(rl_job *job, runlap_index *index, unsigned named, runlap_output *output) {
    const unsigned compact_parts = RL_PART_COMPACT_LF | RL_PART_SPARSE_LEVELS;
    const unsigned parts = parts_to_save(index, named);
    runlap_bwt converted = {0};
    rl_saving saving = {.compact = parts & compact_parts, .bwt = &index->bwt};
    bool ok = rl_check_parts(job, named);
    if (saving.compact && !index->bwt.compact) {
        saving.bwt = &converted;
        ok = ok && rl_index_need(job, index, (parts & ~compact_parts) | RUNLAP_PART_LF);
        ok = ok && rl_bwt_to_compact(job, &index->bwt, index->split, &converted);
    } else {
        ok = ok && rl_index_need(job, index, parts);
    }
    ok = ok && write_sections(job, index, parts, &saving, output);
    free(saving.level_words.items);
    free(saving.packed_headers.items);
    rl_bwt_clear(&converted);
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

static unsigned stored_parts(const runlap_index *index) {
    unsigned stored = 0;
    for (unsigned place = 0; place < RL_PART_COUNT; place++) {
        const rl_part *part = rl_part_at(place);
        if ((index->bwt.compact ? part->in_compact : part->in_whole) &&
            (!part->tag || rl_container_find(index->file, part->tag, 0)) &&
            !(part->loaded_needs & ~stored))
            stored |= part->bit;
    }
    return index->dna ? stored : stored & ~RL_PART_STYLES;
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
    bwt->compact = rl_container_find(file, "NAMZ", 0) != NULL;
    index->stored = stored_parts(index);
    index->lossless = index->stored & RL_PART_STYLES;
    const bool ok = load_partition(job, file, "STRS", d.n, &bwt->strings) &&
                    load_partition(job, file, "FILE", index->records.count, &index->records.files);
    rl_index_set_whole(index);
    return ok;
}

runlap_index *rl_index_twin(rl_job *job, const runlap_index *index) {
    runlap_index *twin = rl_index_new(job, index->name);
    if (!twin)
        return NULL;
    twin->file = index->file;
    twin->borrows_file = true;
    if (rl_index_read_description(job, twin))
        return twin;
    runlap_index_free(twin);
    return NULL;
}
