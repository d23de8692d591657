/* Mumemto's .lengths file. A genome has a line for its total, and then one for each record:
 *
 *     /data/kim.fa * 16869
 *     /data/kim.fa chrM 16569
 *     /data/kim.fa plasmid 300
 *
 * Its readers split a line at blanks, so a blank in a path is written as %20. A genome that is one
 * record of a file has the record's name in place of the path. */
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
    const uint64_t length = strlen(path);
    if (!RL_RESERVE(job, line, 3 * length))
        return false;
    line->count += rl_escape_name(path, length, line->items + line->count, 3 * length);
    return true;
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

/* Writes the genome of the records from `first` up to `end`, whose label is in the line. */
static bool write_genome(lengths_writer *writer, uint64_t first, uint64_t end) {
    const uint64_t label_size = writer->line.count + 1;
    if (!rl_bytes_append(writer->job, &writer->line, " *", 2))
        return false;
    if (!finish_line(writer, rl_letters_between(writer->index, first, end), label_size))
        return false;
    for (uint64_t record = first; record < end; record++) {
        if (!append_contig_name(writer, record))
            return false;
        if (!finish_line(writer, rl_letters_between(writer->index, record, record + 1), label_size))
            return false;
    }
    writer->line.count = 0;
    return true;
}

static bool write_files(lengths_writer *writer) {
    const runlap_records *records = &writer->index->records;
    uint64_t at = 0;
    for (uint64_t file = 0; file < records->files.count; file++) {
        const char *path = at < records->paths.size ? (const char *)records->paths.bytes + at : "";
        at += strlen(path) + 1;
        if (!append_path(writer->job, &writer->line, path, file))
            return false;
        if (!write_genome(writer, rl_get(records->files.starts, file),
                          rl_get(records->files.starts, file + 1)))
            return false;
    }
    return true;
}

static bool write_records(lengths_writer *writer) {
    const runlap_records *records = &writer->index->records;
    for (uint64_t record = 0; record < records->count; record++) {
        if (!rl_append_record_name(writer->job, &writer->line, records, record))
            return false;
        if (!write_genome(writer, record, record + 1))
            return false;
    }
    return true;
}

bool rl_write_lengths(rl_job *job, runlap_index *index, bool by_record, runlap_output *output) {
    lengths_writer writer = {.job = job, .index = index, .output = output};
    bool ok;
    if (by_record)
        ok = rl_names_need_printing(job, &index->records) && write_records(&writer);
    else
        ok = write_files(&writer);
    free(writer.line.items);
    return ok;
}
