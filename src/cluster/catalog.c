#include "cluster/catalog.h"

#include "edit/merge/join.h"
#include "index/build/builder.h"

static bool take_entries(rl_job *job, rl_catalog *catalog, const rl_build_plan *plan,
                         uint64_t shard, const rl_builder *b) {
    const rl_words *starts = &b->file_starts;
    for (uint64_t i = 0, tallies = 0; i < starts->count; i++) {
        const uint64_t end = i + 1 < starts->count ? starts->items[i + 1] : b->index->records.count;
        rl_catalog_entry entry = {
            .shard = shard, .file = plan->cuts[shard].file + i, .records = end - starts->items[i]};
        rl_file_part part;
        if (rl_plan_part(plan, shard, entry.file, &part) && !rl_part_is_whole(&part))
            entry.tally = b->tallies.items[tallies++];
        if (!RL_PUSH(job, &catalog->entries, entry))
            return false;
    }
    return true;
}

bool rl_catalog_take(rl_job *job, rl_catalog *catalog, const rl_build_plan *plan, uint64_t shard,
                     rl_builder *b) {
    const rl_fold_counts *counts = &b->folding.counts;
    rl_blob styles = {0};
    catalog->totals = (rl_catalog_totals){
        .letters = b->feeder.sorter.length / rl_strands(b->index) - b->index->records.count,
        .lowered = counts->lowered,
        .other = counts->other,
        .uracil = counts->uracil,
        .gaps = counts->gaps};
    catalog->headers = b->headers;
    b->headers = (rl_bytes){0};
    if (!rl_styles_finish(job, &b->styles, &styles))
        return false;
    catalog->styles =
        (rl_bytes){.items = styles.bytes, .count = styles.size, .capacity = styles.size};
    return take_entries(job, catalog, plan, shard, b);
}

rl_more_sections rl_catalog_sections(const rl_catalog *c,
                                     rl_section_bytes sections[RL_CATALOG_SECTIONS]) {
    sections[0] = (rl_section_bytes){.tag = "SUMS", .bytes = &c->totals, .size = sizeof c->totals};
    sections[1] = (rl_section_bytes){.tag = "PART",
                                     .bytes = c->entries.items,
                                     .size = c->entries.count * sizeof *c->entries.items};
    sections[2] =
        (rl_section_bytes){.tag = "NAME", .bytes = c->headers.items, .size = c->headers.count};
    sections[3] =
        (rl_section_bytes){.tag = "STYL", .bytes = c->styles.items, .size = c->styles.count};
    return (rl_more_sections){.sections = sections, .count = RL_CATALOG_SECTIONS};
}

static bool append_section(rl_job *job, const rl_container *piece, const char *tag, rl_bytes *to) {
    rl_blob blob = {0};
    const bool ok = rl_container_load(job, piece, tag, 0, &blob) &&
                    rl_bytes_append(job, to, blob.bytes, blob.size);
    rl_blob_free(&blob);
    return ok;
}

static bool append_entries(rl_job *job, const rl_container *piece, rl_catalog *catalog) {
    rl_blob blob = {0};
    bool ok = rl_container_load(job, piece, "PART", 0, &blob);
    rl_catalog_entry entry;
    for (uint64_t at = 0; ok && at + sizeof entry <= blob.size; at += sizeof entry) {
        memcpy(&entry, blob.bytes + at, sizeof entry);
        ok = RL_PUSH(job, &catalog->entries, entry);
    }
    rl_blob_free(&blob);
    return ok;
}

static bool append_piece(rl_job *job, const rl_container *piece, rl_catalog *catalog) {
    rl_catalog_totals more, *sum = &catalog->totals;
    if (!rl_piece_read(job, piece, "SUMS", &more, sizeof more))
        return false;
    sum->letters += more.letters;
    sum->lowered += more.lowered;
    sum->other += more.other;
    sum->uracil += more.uracil;
    sum->gaps += more.gaps;
    return append_entries(job, piece, catalog) &&
           append_section(job, piece, "NAME", &catalog->headers) &&
           append_section(job, piece, "STYL", &catalog->styles);
}

bool rl_catalog_read(rl_job *job, rl_catalog *catalog, const char *path, rl_piece_label label) {
    rl_container *piece = rl_piece_open(job, path, label);
    const bool ok = piece && append_piece(job, piece, catalog);
    rl_piece_close(job, piece);
    return ok;
}

static bool refuse_protein(rl_job *job, const rl_build_plan *plan, const rl_catalog_entry *entry,
                           const rl_file_part *part) {
    char *path = rl_plan_locate(job, plan, entry->file);
    if (path)
        rl_record_at_line(job, path, part, entry->tally.protein_line, RL_PROTEIN_MESSAGE);
    free(path);
    return false;
}

/* Checks the entries from `*at` on that are about one file, and moves past them. */
static bool check_parts(rl_job *job, const rl_catalog *catalog, const rl_build_plan *plan,
                        uint64_t *at) {
    const uint64_t file = catalog->entries.items[*at].file;
    const rl_catalog_entry *first_protein = NULL;
    uint64_t records = 0, judged = 0, like_protein = 0;
    rl_file_part part, protein_part;
    for (; *at < catalog->entries.count && catalog->entries.items[*at].file == file; ++*at) {
        const rl_catalog_entry *entry = &catalog->entries.items[*at];
        if (entry->shard >= plan->id.shards || !rl_plan_part(plan, entry->shard, file, &part))
            return RL_BAD_DATA(job, "the parse pieces do not fit their plan");
        /* Where such a part starts depends on how the file's bytes arrived. */
        if (part.access == RL_READ_THROUGH && entry->tally.skipped != records)
            return RL_BAD_DATA(job,
                               "%s: shard %" PRIu64 " does not start at the record where the one "
                               "before ended; parse both again, with one and the same runlap",
                               plan->paths[file], entry->shard);
        records += entry->records;
        judged += entry->tally.judged;
        like_protein += entry->tally.like_protein;
        if (!first_protein && entry->tally.like_protein) {
            first_protein = entry;
            protein_part = part;
        }
    }
    return !first_protein || !rl_file_is_protein(judged, like_protein) ||
           refuse_protein(job, plan, first_protein, &protein_part);
}

bool rl_catalog_check(rl_job *job, const rl_catalog *catalog, const rl_build_plan *plan) {
    for (uint64_t at = 0; at < catalog->entries.count;)
        if (!check_parts(job, catalog, plan, &at))
            return false;
    return catalog->headers.count || RL_BAD_DATA(job, RL_ALL_EMPTY);
}

static bool join_entries(rl_job *job, rl_joiner *joiner, const rl_catalog *catalog,
                         const rl_build_plan *plan) {
    const uint8_t *header = catalog->headers.items, *end = header + catalog->headers.count;
    for (uint64_t i = 0, files = 0; i < catalog->entries.count; i++) {
        const rl_catalog_entry *entry = &catalog->entries.items[i];
        const uint8_t *first = header;
        if (!entry->records) /* so an empty file is left out */
            continue;
        const bool begins = entry->file >= files && entry->file < plan->settings.files;
        files = entry->file + 1;
        if (begins && !rl_join_begin_file(job, joiner, plan->paths[entry->file], ""))
            return false;
        for (uint64_t record = 0; record < entry->records; record++, header++)
            if (!(header = memchr(header, 0, (size_t)(end - header))))
                return RL_BAD_DATA(job, "the join piece has not one header for each record");
        if (!rl_join_headers(job, joiner, first, (uint64_t)(header - first), entry->records))
            return false;
    }
    return true;
}

bool rl_catalog_to_index(rl_job *job, const rl_catalog *catalog, const rl_build_plan *plan,
                         runlap_index *index) {
    const rl_catalog_totals *sum = &catalog->totals;
    const rl_fold_counts counts = {
        .lowered = sum->lowered, .other = sum->other, .uracil = sum->uracil, .gaps = sum->gaps};
    const rl_blob styles = {.bytes = catalog->styles.items, .size = catalog->styles.count};
    rl_joiner joiner = {0};
    rl_remark_on_letters(job, index, &counts, (runlap_gaps)plan->settings.gaps);
    bool ok = join_entries(job, &joiner, catalog, plan);
    ok = ok && (!index->lossless || rl_join_styles(job, &joiner, &styles, sum->letters));
    ok = ok && rl_join_finish(job, &joiner, index);
    rl_joiner_free(&joiner);
    return ok && rl_name_files(job, &index->records, &plan->named_paths) &&
           rl_remark_on_duplicates(job, &index->records);
}

void rl_catalog_free(rl_catalog *catalog) {
    free(catalog->entries.items);
    free(catalog->headers.items);
    free(catalog->styles.items);
    *catalog = (rl_catalog){0};
}
