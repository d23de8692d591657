/* The table of an index's records, files or genomes, as text. */
#include "index/genomes.h"
#include "io/decimal.h"

/* Lines are written in blocks of about this size. */
#define LIST_BLOCK (UINT64_C(1) << 16)

static bool append_count(rl_job *job, rl_bytes *out, uint64_t count) {
    if (!RL_RESERVE(job, out, RL_DECIMAL_ROOM + 1))
        return false;
    out->items[out->count] = '\t';
    out->count = (uint64_t)(rl_decimal(out->items + out->count + 1, count) - out->items);
    return true;
}

static bool append_column(rl_job *job, rl_bytes *out, const char *text) {
    return RL_PUSH(job, out, '\t') && rl_append_field(job, out, text);
}

static bool append_record_line(rl_job *job, rl_bytes *out, const runlap_index *index,
                               const runlap_genomes *genomes, uint64_t record) {
    const runlap_records *records = &index->records;
    const char *path = runlap_records_path(records, runlap_records_file(records, record));
    return rl_append_record_name(job, out, records, record) &&
           append_count(job, out, rl_string_length(&index->bwt, record * rl_strands(index))) &&
           append_column(job, out, rl_genome_name(genomes, rl_genome_of(genomes, record)).bytes) &&
           append_column(job, out, path) &&
           append_column(job, out, runlap_records_header(records, record));
}

static bool append_group_line(rl_job *job, rl_bytes *out, const char *name,
                              const runlap_genomes *groups, uint64_t group) {
    return rl_append_field(job, out, name) &&
           append_count(job, out, rl_genome_size(groups, group)) &&
           append_count(job, out, rl_get(groups->lengths, group));
}

static bool write_list(rl_job *job, runlap_index *index, runlap_documents by,
                       runlap_output *output) {
    const bool of_records = by == RUNLAP_BY_RECORD;
    const runlap_genomes *groups = rl_index_groups(job, index, of_records ? RUNLAP_BY_GENOME : by);
    if (!groups)
        return false;
    const uint64_t count = of_records ? index->records.count : groups->count;
    rl_bytes out = {0};
    bool ok = true;
    for (uint64_t i = 0; ok && i < count; i++) {
        if (of_records)
            ok = append_record_line(job, &out, index, groups, i);
        else if (by == RUNLAP_BY_FILE)
            ok = append_group_line(job, &out, runlap_records_path(&index->records, i), groups, i);
        else
            ok = append_group_line(job, &out, rl_genome_name(groups, i).bytes, groups, i);
        ok = ok && RL_PUSH(job, &out, '\n');
        if (ok && (out.count >= LIST_BLOCK || i + 1 == count)) {
            ok = rl_write(job, output, out.items, out.count) && rl_progress(job, i + 1, count);
            out.count = 0;
        }
    }
    free(out.items);
    return ok;
}

runlap_status runlap_index_write_list(runlap_index *index, const runlap_list_options *how,
                                      runlap_output *output, const runlap_options *options,
                                      runlap_error *error) {
    rl_job job;
    runlap_list_options given;
    if (rl_index_begin(&job, options, index, 0) && rl_take_struct(&job, &given, sizeof given, how))
        (void)write_list(&job, index, given.by ? given.by : RUNLAP_BY_RECORD, output);
    return rl_finish_writing(&job, output, error);
}
