/* Regions such as chr1:1,001-2k, alone and in lists. That one is the letters [1000, 2000) of chr1.
 *
 * A name may hold colons, so the whole text is tried as a name first, and only then cut at its last
 * colon. If records "a" and "a:1-5" both exist, "a:1-5" could mean either and is refused. Braces
 * settle it: {a}:1-5 or {a:1-5}. */
#include "formats/regions/regions.h"

static bool read_position(const char **text, uint64_t *position, bool *rounded) {
    rl_number number;
    *text += strspn(*text, " ");
    if (!rl_read_number(text, '.', true, &number))
        return false;
    *position = number.whole;
    *rounded |= number.fraction;
    return true;
}

/* Reads "from-to", where either or both may be left out. `from` still counts from 1 afterwards. */
static bool parse_from_to(const char *text, rl_region *region) {
    region->from = 1;
    if (*text && *text != '-' && !read_position(&text, &region->from, &region->rounded))
        return false;
    if (*text == '-' && *++text && !read_position(&text, &region->to, &region->rounded))
        return false;
    return !*text;
}

const char *rl_parse_region(const rl_region_sink *sink, const char *text, rl_region *region) {
    const char *colon = strrchr(text, ':'), *brace = *text == '{' ? strrchr(text, '}') : NULL;
    *region = (rl_region){.text = text, .name_length = strlen(text), .to = RL_OPEN_END};
    if (rl_sink_knows(sink, text)) {
        rl_region other = *region;
        if (colon && parse_from_to(colon + 1, &other) &&
            sink->is_name(sink->context, text, (uint64_t)(colon - text)))
            return "it is both a name and a part of another record; write {name} or {name}:from-to";
        return NULL;
    }
    if (brace && (!brace[1] || brace + 1 == colon)) {
        region->name_from = 1;
        region->name_length = (uint64_t)(brace - text) - 1;
        colon = brace[1] ? colon : NULL;
    } else if (colon) {
        region->name_length = (uint64_t)(colon - text);
    }
    if (!colon)
        return NULL;
    if (!parse_from_to(colon + 1, region)) {
        if (sink->is_name(sink->context, text + region->name_from, region->name_length))
            return "what follows the colon is not from-to";
        *region = (rl_region){.text = text, .name_length = strlen(text), .to = RL_OPEN_END};
        return NULL;
    }
    if (region->from == 0 || region->from > region->to)
        return region->from ? "it ends before it starts" : "positions count from 1";
    region->from--;
    return NULL;
}

static bool is_region(const rl_region_sink *sink, const char *text) {
    rl_region region;
    return !rl_parse_region(sink, text, &region) &&
           sink->is_name(sink->context, text + region.name_from, region.name_length);
}

/* A list that was saved as a table may have quotes, line numbers and empty columns. Leaves the one
 * field that is none of those in `*text`, or the line if there are more. */
static bool unwrap_line(rl_job *job, rl_fields *fields, const char **text) {
    const char *line = *text, *separator = "\t;, ";
    while (separator[1] && !strchr(line, *separator))
        separator++;
    if (!rl_split_fields(job, fields, line, *separator))
        return false;
    const char *first = rl_field(fields, 0);
    const bool numbered = fields->count == 2 && !first[strspn(first, "0123456789")];
    if (fields->count < 2 || numbered)
        *text = rl_field(fields, numbered);
    return true;
}

static bool read_list_line(rl_job *job, const rl_input *input, const rl_bytes *line,
                           rl_fields *fields, const rl_region_sink *sink) {
    const char *whole = (const char *)line->items, *text = whole, *flaw = rl_foreign_line(line);
    rl_region region;
    if (flaw && (strlen(whole) < line->count || !is_region(sink, text)))
        return RL_BAD_INPUT(job, input, "%s", flaw);
    if (!is_region(sink, text) && !unwrap_line(job, fields, &text))
        return false;
    if (!is_region(sink, text)) {
        /* Beside the usual titles, these are what R and pandas call a column without one. */
        const bool title = input->line == 1 && rl_is_one_of(text, "region|regions|locus|x|V1|0");
        if (title || !*text || *text == '#')
            return true;
        if (text == whole && rl_field_is_number(fields, 1) && rl_field_is_number(fields, 2))
            return RL_BAD_INPUT(job, input,
                                "this is a table's row, not name:from-to; read it with `bed_path`");
    }
    flaw = rl_parse_region(sink, text, &region);
    if (flaw)
        return RL_BAD_INPUT(job, input, "region '%.300s': %s", text, flaw);
    return sink->add(sink->context, job, input, &region);
}

bool rl_read_region_list(rl_job *job, const char *path, const rl_region_sink *sink) {
    rl_input *input = rl_input_open(job, path, true);
    rl_lines lines;
    rl_bytes line = {0};
    rl_fields fields = {0};
    bool ok = input && rl_lines_start(job, &lines, input);
    while (ok && rl_lines_next(job, &lines, &line)) {
        rl_trim(&line, 0);
        ok = read_list_line(job, input, &line, &fields, sink);
    }
    free(line.items);
    free(fields.store.items);
    rl_input_close(input);
    return rl_job_ok(job);
}
