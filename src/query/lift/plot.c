/* A row is a grey track as long as the query, with the allele's differences on it. To its right are
 * a bar for its genomes, their number and its state. Coordinates are whole tenths of a pixel, which
 * are the same in every locale. */
#include "query/lift/plot.h"

#include "io/output.h"

#include <stdarg.h>
#include <stdio.h>

#define PIXEL 10
#define MARGIN (20 * PIXEL)
#define TRACK (720 * PIXEL)
#define BAR_X (MARGIN + TRACK + 24 * PIXEL)
#define BAR (100 * PIXEL)
#define COUNT_X (BAR_X + BAR + 66 * PIXEL) /* where the number ends */
#define SHARE_X (COUNT_X + 56 * PIXEL)
#define STATE_X (SHARE_X + 14 * PIXEL)
#define WIDTH (STATE_X + 170 * PIXEL)
#define FONT (13 * PIXEL)
#define ROW (22 * PIXEL)
#define THICKNESS (16 * PIXEL)
#define BASELINE (13 * PIXEL) /* of text, below the top of a track */
#define LEGEND_HEIGHT (40 * PIXEL)
#define NARROWEST_MARK (2 * PIXEL)
#define NAME_BYTES 80

#define GREY "#e2e2e2"
#define UNKNOWN "#8c8c8c"
#define INSERTED "#7b2d9e"

/* Okabe and Ito's colours, which stay distinct with every common kind of colour blindness. */
static const char *colour_of(uint8_t letter) {
    return letter == 'A'   ? "#009e73"
           : letter == 'C' ? "#0072b2"
           : letter == 'G' ? "#e69f00"
           : letter == 'T' ? "#d55e00"
                           : UNKNOWN;
}

typedef struct panel {
    rl_job *job;
    rl_bytes *out;
    uint64_t length; /* of the query */
    int y;           /* the top of the current row */
} panel;

/* After a failure this does nothing, so only the end of the drawing checks the job. */
RL_PRINTF(2) static void paint(const panel *p, const char *format, ...) {
    char text[400];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    (void)(rl_job_ok(p->job) && rl_bytes_append(p->job, p->out, text, strlen(text)));
}

/* As in 102,965. */
static void paint_number(const panel *p, uint64_t number) {
    if (number >= 1000)
        paint_number(p, number / 1000);
    paint(p, number >= 1000 ? ",%03" PRIu64 : "%" PRIu64, number % 1000);
}

static void paint_count(const panel *p, const char *before, uint64_t count, const char *noun) {
    paint(p, "%s", before);
    paint_number(p, count);
    paint(p, " %s%s", noun, count == 1 ? "" : "s");
}

static void begin_text(const panel *p, int x, const char *anchor, const char *more) {
    paint(p, "<text x=\"%d\" y=\"%d\" text-anchor=\"%s\"%s>", x, p->y + BASELINE, anchor, more);
}

static void paint_box(const panel *p, int x, int width, const char *colour) {
    paint(p, "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" fill=\"%s\"/>\n", x, p->y, width,
          THICKNESS, colour);
}

static void paint_deletion(const panel *p, int x, int width) {
    paint_box(p, x, width, "#fff");
    paint(p, "<path class=\"deletion\" d=\"M%d %dh%d\" stroke=\"#000\" stroke-width=\"%d\"/>\n", x,
          p->y + THICKNESS / 2, width, 4 * PIXEL);
}

static void paint_insertion(const panel *p, int x) {
    paint(p, "<path class=\"insertion\" d=\"M%d %dh%dl%d %dv%dh%dv%dz\" fill=\"" INSERTED "\"/>\n",
          x - 5 * PIXEL, p->y - 3 * PIXEL, 10 * PIXEL, -4 * PIXEL, 6 * PIXEL, THICKNESS - 3 * PIXEL,
          -2 * PIXEL, 3 * PIXEL - THICKNESS);
}

static int x_at(const panel *p, uint64_t place) {
    return MARGIN + (int)(place * (uint64_t)TRACK / rl_max(p->length, 1));
}

static int width_of(const panel *p, uint64_t place, uint64_t length) {
    const int width = x_at(p, place + length) - x_at(p, place);
    return width > NARROWEST_MARK ? width : NARROWEST_MARK;
}

static bool shows_letters(const panel *p) {
    return p->length * (uint64_t)(9 * PIXEL) <= (uint64_t)TRACK;
}

static void paint_letter(const panel *p, uint64_t place, uint8_t letter, const char *more) {
    begin_text(p, (x_at(p, place) + x_at(p, place + 1)) / 2, "middle", more);
    paint(p, "%c</text>\n", letter);
}

/* `*covered` is where the marks so far end. One that would hardly show beyond that is left out. */
static void paint_substitutions(const panel *p, uint64_t place, const uint8_t *letters,
                                uint64_t length, int *covered) {
    for (uint64_t i = 0, same; i < length; i += same) {
        for (same = 1; i + same < length && letters[i + same] == letters[i];)
            same++;
        const int x = x_at(p, place + i), width = width_of(p, place + i, same);
        if (x + width < *covered + PIXEL)
            continue;
        paint_box(p, x, width, colour_of(letters[i]));
        *covered = x + width;
    }
    for (uint64_t i = 0; shows_letters(p) && i < length; i++)
        paint_letter(p, place + i, letters[i], " fill=\"#fff\"");
}

/* Draws the differences of one kind. */
static void paint_differences(const panel *p, const rl_alleles *all, const rl_allele *allele,
                              rl_op kind) {
    const uint8_t *novel = all->novel.items + allele->first_novel;
    int covered = 0;
    for (uint64_t i = 0, place = 0; i < allele->ops; i++) {
        const rl_op op = rl_op_kind(all->ops.items[allele->first_op + i]);
        const uint64_t length = rl_op_length(all->ops.items[allele->first_op + i]);
        const int x = x_at(p, place), width = width_of(p, place, length) + NARROWEST_MARK / 2;
        if (op == kind && op == RL_OP_UNEQUAL) {
            paint_substitutions(p, place, novel, length, &covered);
        } else if (op == kind && op == RL_OP_INSERTION && x >= covered + PIXEL) {
            paint_insertion(p, x);
            covered = x;
        } else if (op == kind && op == RL_OP_DELETION && x + width >= covered + PIXEL) {
            paint_deletion(p, x, width);
            covered = x + width;
        }
        novel += op == RL_OP_UNEQUAL || op == RL_OP_INSERTION ? length : 0;
        place += op == RL_OP_INSERTION ? 0 : length;
    }
}

/* Ends a row with the genomes that it stands for. */
static void paint_genomes(const panel *p, const rl_answer *a, uint64_t count) {
    const uint64_t all = a->genomes.to - a->genomes.from, tenths = (1000 * count + all / 2) / all;
    paint_box(p, BAR_X, (int)rl_max(count * (uint64_t)BAR / all, PIXEL), "#3a6f9e");
    begin_text(p, COUNT_X, "end", " class=\"count\"");
    paint_number(p, count);
    paint(p, "</text>");
    begin_text(p, SHARE_X, "end", "");
    paint(p, "%s%" PRIu64 ".%" PRIu64 "%%</text>\n", tenths ? "" : "&lt;", tenths / 10,
          tenths ? tenths % 10 : 1);
}

static void paint_row(const panel *p, const rl_answer *a, const rl_group *group) {
    const rl_allele *allele = &a->alleles.list.items[group->allele];
    paint(p, "<g class=\"allele\">\n");
    if (group->state != RUNLAP_COPY_ABSENT) {
        paint_box(p, MARGIN, TRACK, GREY);
        paint_differences(p, &a->alleles, allele, RL_OP_UNEQUAL);
        paint_differences(p, &a->alleles, allele, RL_OP_DELETION);
        paint_differences(p, &a->alleles, allele, RL_OP_INSERTION);
    }
    paint_genomes(p, a, group->count);
    begin_text(p, STATE_X, "start", "");
    paint(p, "%s", runlap_copy_state_name(group->state));
    if (allele->edits)
        paint_count(p, ", ", allele->edits, "edit");
    paint(p, "</text>\n</g>\n");
}

/* Any byte may be in a name, so all but plain ASCII is written as %XX. */
static void paint_title(const panel *p, const rl_answer *a) {
    begin_text(p, MARGIN, "start", " class=\"title\"");
    paint(p, "<tspan font-weight=\"bold\">");
    for (uint64_t i = 0; i < rl_min(a->name.count, NAME_BYTES); i++) {
        const uint8_t byte = a->name.items[i];
        paint(p, byte < ' ' || byte > '~' ? "%%%02X" : strchr("<>&", byte) ? "&#%d;" : "%c", byte);
    }
    paint_count(p, a->name.count > NAME_BYTES ? "...</tspan>: " : "</tspan>: ", p->length,
                "letter");
    paint_count(p, ", in ", a->genomes.to - a->genomes.from, "genome");
    paint(p, "</text>\n");
}

/* The query's letters if they fit, and otherwise its positions, from 1. */
static void paint_axis(const panel *p, const rl_answer *a) {
    uint64_t step = 1;
    for (unsigned i = 0; step * 10 < p->length; i++)
        step = i % 3 == 1 ? step / 2 * 5 : step * 2;
    for (uint64_t place = 0; shows_letters(p) && place < p->length; place++)
        paint_letter(p, place, a->alleles.query.items[place] & (uint8_t)~RL_CODE_BIT, "");
    for (uint64_t place = step; !shows_letters(p) && place <= p->length; place += step) {
        const int x = (x_at(p, place - 1) + x_at(p, place)) / 2;
        paint(p, "<path d=\"M%d %dv%d\" stroke=\"#222\" stroke-width=\"%d\"/>", x, p->y + THICKNESS,
              4 * PIXEL, PIXEL);
        begin_text(p, x, "middle", "");
        paint_number(p, place);
        paint(p, "</text>\n");
    }
    begin_text(p, COUNT_X, "end", "");
    paint(p, "genomes</text>\n");
}

bool rl_plot_alleles(rl_job *job, rl_allele_plot *plot, const rl_answer *a) {
    if (plot->queries++ >= RUNLAP_MAX_PLOTTED_QUERIES)
        return true;
    panel p = {.job = job,
               .out = &plot->panels,
               .length = a->alleles.query.count,
               .y = LEGEND_HEIGHT + (int)plot->height + ROW / 2};
    const uint64_t shown = rl_min(a->groups.count, RUNLAP_MAX_PLOTTED_ALLELES);
    uint64_t rest = a->genomes.to - a->genomes.from;
    paint_title(&p, a);
    p.y += ROW + 4 * PIXEL;
    paint_axis(&p, a);
    for (uint64_t i = 0; i < shown; rest -= a->groups.items[i++].count) {
        p.y += ROW;
        paint_row(&p, a, &a->groups.items[i]);
    }
    if (rest) {
        p.y += ROW;
        begin_text(&p, MARGIN + TRACK, "end", " font-style=\"italic\"");
        paint_count(&p, "", a->groups.count - shown, "rarer allele");
        paint(&p, "</text>\n");
        paint_genomes(&p, a, rest);
    }
    plot->height = (uint64_t)(p.y + ROW + ROW / 2 - LEGEND_HEIGHT);
    return rl_job_ok(job);
}

static void paint_legend(const panel *p) {
    static const char *const words[] = {"A", "C", "G", "T", "N", "deleted", "inserted"};
    begin_text(p, MARGIN, "start", "");
    paint(p, "In place of the query's letters:</text>\n");
    for (int i = 0, x = MARGIN + 220 * PIXEL; i < 7; x += (i++ < 5 ? 52 : 92) * PIXEL) {
        if (i < 5)
            paint_box(p, x, THICKNESS, colour_of((uint8_t)*words[i]));
        else if (i == 5)
            paint_deletion(p, x, THICKNESS);
        else
            paint_insertion(p, x + THICKNESS / 2);
        begin_text(p, x + THICKNESS + 5 * PIXEL, "start", "");
        paint(p, "%s</text>\n", words[i]);
    }
}

bool rl_write_allele_plot(rl_job *job, rl_allele_plot *plot, runlap_output *output) {
    rl_bytes head = {0};
    const panel p = {.job = job, .out = &head, .y = 16 * PIXEL};
    const int height = LEGEND_HEIGHT + (int)plot->height;
    if (plot->queries > RUNLAP_MAX_PLOTTED_QUERIES)
        rl_warn(job, "the plot shows only the first %d of the %" PRIu64 " queries",
                RUNLAP_MAX_PLOTTED_QUERIES, plot->queries);
    paint(&p,
          "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<svg xmlns=\"http://www.w3.org/2000/svg\" "
          "width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\" font-family=\"Helvetica, Arial, "
          "sans-serif\" font-size=\"%d\" fill=\"#222\">\n<rect width=\"100%%\" height=\"100%%\" "
          "fill=\"#fff\"/>\n",
          WIDTH / PIXEL, height / PIXEL, WIDTH, height, FONT);
    paint_legend(&p);
    const bool ok = rl_job_ok(job) && rl_bytes_append(job, &plot->panels, "</svg>\n", 7) &&
                    rl_write(job, output, head.items, head.count) &&
                    rl_write(job, output, plot->panels.items, plot->panels.count);
    free(head.items);
    return ok;
}
