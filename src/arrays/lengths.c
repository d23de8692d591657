/* Mumemto's .lengths file. A genome has a line for its total, and then one for each record:
 *
 *     /data/kim.fa * 16869
 *     /data/kim.fa chrM 16569
 *     /data/kim.fa plasmid 300
 *
 * Its readers split a line at blanks, so a blank in a path is written as %20. A genome that is not
 * just a file has its name in place of the path. */
#include "arrays/lengths.h"

#include "io/decimal.h"

#include <limits.h>

typedef struct lengths_writer {
    rl_job *job;
    const runlap_index *index;
    runlap_output *output;
    rl_bytes line; /* starts with the genome's label, and a blank */
} lengths_writer;

/* Mumemto writes canonical paths. One that leads to no file from here stays as it was given, and
 * so does one that would gain a blank. */
static const char *canonical_path(const char *given, char *buffer) {
    return realpath(given, buffer) && !strpbrk(buffer, " \t\n\v\f\r") ? buffer : given;
}

/* A file without a path goes by its number. */
static bool append_path(rl_job *job, rl_bytes *line, const char *given, uint64_t file) {
    char buffer[PATH_MAX];
    if (!*given)
        return rl_append_name(job, line, "", file);
    const char *path = canonical_path(given, buffer);
    return rl_append_escaped(job, line, path, strlen(path));
}

/* Ends the line with a length and writes it. Keeps its first `label_size` bytes for the next. */
static bool finish_line(lengths_writer *writer, uint64_t length, uint64_t label_size) {
    rl_bytes *line = &writer->line;
    if (!RL_RESERVE(writer->job, line, RL_DECIMAL_ROOM + 2))
        return false;
    uint8_t *at = line->items + line->count;
    *at++ = ' ';
    at = rl_decimal(at, length);
    *at++ = '\n';
    line->count = label_size;
    return rl_write(writer->job, writer->output, line->items, (uint64_t)(at - line->items));
}

/* A record that is called "*" would be read as the start of another genome. */
static bool append_contig_name(lengths_writer *writer, uint64_t record) {
    const char *header = runlap_records_header(&writer->index->records, record);
    if (*header == '*' && rl_name_length(header) == 1)
        return rl_bytes_append(writer->job, &writer->line, "%2A", 3);
    return rl_append_name(writer->job, &writer->line, header, record);
}

/* Writes a genome whose label is in the line. */
static bool write_genome(lengths_writer *writer, const runlap_genomes *genomes, uint64_t genome) {
    const runlap_index *index = writer->index;
    const uint64_t label_size = writer->line.count + 1;
    if (!rl_bytes_append(writer->job, &writer->line, " *", 2))
        return false;
    if (!finish_line(writer, rl_get(genomes->lengths, genome), label_size))
        return false;
    for (uint64_t i = 0; i < rl_genome_size(genomes, genome); i++) {
        const uint64_t record = rl_genome_record(genomes, genome, i);
        if (!append_contig_name(writer, record))
            return false;
        if (!finish_line(writer, rl_string_length(&index->bwt, record * rl_strands(index)),
                         label_size))
            return false;
    }
    writer->line.count = 0;
    return true;
}

bool rl_write_lengths(rl_job *job, runlap_index *index, runlap_documents by,
                      runlap_output *output) {
    lengths_writer writer = {.job = job, .index = index, .output = output};
    const runlap_genomes *genomes = rl_index_groups(job, index, by);
    bool ok = genomes != NULL;
    for (uint64_t genome = 0; ok && genome < genomes->count; genome++) {
        const runlap_string name = rl_genome_name(genomes, genome);
        if (by == RUNLAP_BY_FILE)
            ok = append_path(job, &writer.line, runlap_records_path(&index->records, genome),
                             genome);
        else
            ok = rl_bytes_append(job, &writer.line, name.bytes, name.length);
        ok = ok && write_genome(&writer, genomes, genome);
    }
    free(writer.line.items);
    return ok;
}
