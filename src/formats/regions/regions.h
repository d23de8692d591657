/* Regions as text: strings such as chr1:100-200, lists of those, and tables such as BED.
 *
 * A name may hold colons, commas or only digits, so text alone cannot always be parsed. The parsers
 * ask their caller which names exist, and need no index. */
#ifndef RL_FORMATS_REGIONS_REGIONS_H
#define RL_FORMATS_REGIONS_REGIONS_H

#include "formats/lines/fields.h"
#include "formats/lines/lines.h"

/* The `to` of a region that runs to the end of its record. */
#define RL_OPEN_END UINT64_MAX

typedef struct rl_region {
    const char *text;                /* a string as it was given, or the name in a table's line */
    uint64_t name_from, name_length; /* the name, within `text` */
    uint64_t from, to;               /* counted from 0; `to` is excluded */
    const char *label; /* what a table calls the region, as in BED's column 4; or NULL */
    bool of_table;
    bool rounded; /* a fraction was dropped */
    char strand;  /* '+', '-', '.' for neither, or 0 if it has no such column */
} rl_region;

typedef struct rl_region_sink {
    bool (*is_name)(void *context, const char *name, uint64_t length);
    /* `input` is at the region's line. The name may be one that no record has. */
    bool (*add)(void *context, rl_job *job, const rl_input *input, const rl_region *region);
    void *context;
} rl_region_sink;

static inline bool rl_sink_knows(const rl_region_sink *sink, const char *name) {
    return sink->is_name(sink->context, name, strlen(name));
}

/* ---- string.c ---- */

/* Reads a region as `samtools faidx` does. Returns what is wrong with it, or NULL. */
const char *rl_parse_region(const rl_region_sink *sink, const char *text, rl_region *region);
/* Reads a file of such regions, one a line. */
bool rl_read_region_list(rl_job *job, const char *path, const rl_region_sink *sink);

/* ---- table.c ---- */

/* Reads BED, or a table with BED's positions. With `stranded`, strands are read and checked. */
bool rl_read_region_table(rl_job *job, const char *path, bool stranded, const rl_region_sink *sink);

/* ---- lookalikes.c ---- */

/* Each of these returns NULL, or a message that names another format and how to make BED of it. */

/* Judges a file's name, for formats that look like any zip archive. */
const char *rl_foreign_path(const char *path);
/* Judges a whole line, which may be a comment or binary. */
const char *rl_foreign_line(const rl_bytes *line);
/* Judges the titles in a header line. */
const char *rl_foreign_header(const rl_fields *header);
/* Judges the fields of a line of data. `after_sam_header` says that lines such as @SQ came before
 * it. */
const char *rl_foreign_data(const rl_fields *fields, bool after_sam_header);

#endif
