/* Draws a picture as SVG. From the top: a caption, a legend, an axis, the genomes, and the axis
 * again. Coordinates are whole quarters of a pixel, which are short to write and the same in every
 * locale. */
#include "io/output.h"
#include "mums/plot/blocks.h"

#include <stdarg.h>
#include <stdio.h>

#define PIXEL 4
#define LINE_WIDTH ((int)RL_LINE_PIXELS * PIXEL)
#define MARGIN (16 * PIXEL)
#define RIGHT_MARGIN (40 * PIXEL)
#define FONT (13 * PIXEL)
#define CAPTION_Y (26 * PIXEL)
#define LEGEND_Y (50 * PIXEL)
#define FIRST_LINE_Y (104 * PIXEL)
#define AXIS_DISTANCE (16 * PIXEL) /* from the nearest genome */
#define TICK (5 * PIXEL)

/* From one genome's line to the next: as much as fills a page, but room for a name. Only thousands
 * of genomes get less, as common renderers stop at 32,767 pixels. */
#define PAGE_HEIGHT (900 * PIXEL)
#define MOST_PITCH (90 * PIXEL)
#define READABLE_PITCH (18 * PIXEL)
#define MOST_HEIGHT (30000 * PIXEL)

/* A mark takes about 8 bytes. */
#define MOST_CONTIG_MARKS 12000

#define INK "#222"
/* These two stay distinct with every common kind of colour blindness. */
#define BLUE "fill=\"#3a9ad9\""
#define VERMILION "fill=\"#d55e00\""

typedef struct ribbon_kind {
    const char *id, *paint;
    bool inverted, passes;
} ribbon_kind;

/* In the order of drawing. An edge keeps a ribbon visible where it runs almost level, as a
 * translocation does. */
enum { PASSING, PASSING_INVERTED, COLLINEAR, INVERTED, RIBBON_KINDS };
static const ribbon_kind ribbon_kinds[RIBBON_KINDS] = {
    [PASSING] = {.id = "passing", .paint = BLUE " fill-opacity=\".16\"", .passes = true},
    [PASSING_INVERTED] = {.id = "passing-inverted",
                          .paint = VERMILION " fill-opacity=\".2\"",
                          .inverted = true,
                          .passes = true},
    [COLLINEAR] = {.id = "collinear", .paint = BLUE " fill-opacity=\".45\" stroke=\"#1769a5\""},
    [INVERTED] = {.id = "inverted",
                  .paint = VERMILION " fill-opacity=\".8\" stroke=\"#b34700\"",
                  .inverted = true},
};

typedef struct canvas {
    rl_job *job;
    runlap_output *output;
    const runlap_synteny *synteny;
    rl_block_chains chaining;
    int left, pitch, name_font; /* `left` is where the lines start */
} canvas;

/* After a failure this does nothing, so only the end of the drawing checks the job. */
RL_PRINTF(2) static void draw(canvas *c, const char *format, ...) {
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (rl_job_ok(c->job))
        (void)rl_write(c->job, c->output, text, strlen(text));
}

static int x_of(const canvas *c, uint64_t position) {
    const uint64_t longest = c->synteny->longest;
    return c->left + (int)((position * (uint64_t)LINE_WIDTH + longest / 2) / longest);
}

static int y_of(const canvas *c, uint64_t genome) {
    return FIRST_LINE_Y + (int)genome * c->pitch;
}

/* The viewer chooses the font, so this is an estimate, on the wide side. */
static int text_width(const char *text, int font) {
    int tenths = 0;
    for (; *text; text++) {
        const uint8_t byte = (uint8_t)*text;
        if (byte >= 0xc0 || strchr("MWmw%@", byte))
            tenths += 10;
        else if (byte < 0x80)
            tenths += strchr("fijlrt .,", byte) ? 4 : byte >= 'a' || byte <= '9' ? 7 : 8;
    }
    return tenths * font / 10;
}

static void plan_canvas(canvas *c) {
    const runlap_synteny *s = c->synteny;
    const int spaces = (int)s->genomes - 1;
    c->pitch = PAGE_HEIGHT / spaces < MOST_PITCH ? PAGE_HEIGHT / spaces : MOST_PITCH;
    if (c->pitch < READABLE_PITCH)
        c->pitch = MOST_HEIGHT / spaces < READABLE_PITCH ? MOST_HEIGHT / spaces : READABLE_PITCH;
    c->pitch -= c->pitch % PIXEL; /* so that all lines are equally sharp */
    c->name_font = c->pitch < FONT ? c->pitch : FONT;
    for (uint64_t genome = 0; genome < s->genomes; genome++) {
        const int width = text_width(s->labels.items[genome].text, c->name_font);
        c->left = width > c->left ? width : c->left;
    }
    c->left += 2 * MARGIN - c->left % PIXEL;
}

/* As in "23,922 multi-MUMs". */
static void draw_count(canvas *c, uint64_t count, const char *noun) {
    uint64_t group = 1;
    while (count / group >= 1000)
        group *= 1000;
    draw(c, "%" PRIu64, count / group);
    for (group /= 1000; group; group /= 1000)
        draw(c, ",%03" PRIu64, count / group % 1000);
    draw(c, " %s%s", noun, count == 1 ? "" : "s");
}

/* As in "2.5 Mb", in the unit that suits the length `like`, and rounded up. */
static void draw_length(canvas *c, uint64_t length, uint64_t like) {
    static const char *const bases[] = {"bp", "kb", "Mb", "Gb", "Tb"};
    static const char *const bytes[] = {"B", "kB", "MB", "GB", "TB"};
    uint64_t unit = 1, power = 0;
    for (; like / unit >= 1000; unit *= 1000)
        power++;
    const uint64_t tenths = rl_ceil_div(10 * length, unit);
    draw(c, "%" PRIu64, tenths / 10);
    if (tenths % 10)
        draw(c, ".%" PRIu64, tenths % 10);
    draw(c, " %s", (c->synteny->dna ? bases : bytes)[power]);
}

static void draw_caption(canvas *c) {
    const rl_block_chains *chaining = &c->chaining;
    draw(c, "<text id=\"caption\" x=\"%d\" y=\"%d\">", c->left, CAPTION_Y);
    if (c->synteny->mums)
        draw_count(c, c->synteny->mums, "multi-MUM");
    else
        draw(c, "No multi-MUMs");
    draw(c, " in ");
    draw_count(c, c->synteny->genomes, "genome");
    if (chaining->blocks.count) {
        draw(c, ". Blocks bridge gaps of up to ");
        draw_length(c, chaining->gap, chaining->gap);
    }
    if (chaining->left_out) {
        const uint64_t shortest =
            rl_collinear_length(&chaining->blocks.items[chaining->blocks.count - 1]);
        draw(c, ". Left out: ");
        draw_count(c, chaining->left_out, "block");
        draw(c, " of up to ");
        draw_length(c, shortest, shortest);
    }
    draw(c, ".</text>\n");
}

/* Returns where the next key goes. */
static int draw_key(canvas *c, int x, int width, const char *paint, const char *text) {
    const int height = 11 * PIXEL, text_x = x + width + 6 * PIXEL;
    draw(c, "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" %s/>", x, LEGEND_Y - height + PIXEL,
         width, height, paint);
    draw(c, "<text x=\"%d\" y=\"%d\">%s</text>\n", text_x, LEGEND_Y, text);
    return text_x + text_width(text, FONT) + MARGIN;
}

static void draw_legend(canvas *c) {
    const int swatch = 22 * PIXEL;
    bool passes = false;
    for (uint64_t i = 0; i < c->chaining.blocks.count; i++)
        passes |= rl_collinear_passes(&c->chaining.blocks.items[i]);
    draw(c, "<g id=\"legend\">\n");
    int x = draw_key(c, c->left, swatch, ribbon_kinds[COLLINEAR].paint, "collinear");
    x = draw_key(c, x, swatch, ribbon_kinds[INVERTED].paint, "inverted");
    if (passes)
        x = draw_key(c, x, swatch, ribbon_kinds[PASSING].paint, "passing genomes that lack it");
    if (c->synteny->record_starts.count > c->synteny->first_records.count)
        (void)draw_key(c, x, PIXEL, "fill=\"" INK "\"", "contig boundary");
    draw(c, "</g>\n");
}

/* The least of 1, 2, 5, 10, 20 and so on that cuts `length` into at most 10 steps. */
static uint64_t axis_step(uint64_t length) {
    for (uint64_t power = 1;; power *= 10)
        for (uint64_t digit = 1; digit <= 5; digit = digit == 1 ? 2 : digit + 3)
            if (10 * digit * power >= length)
                return digit * power;
}

static void draw_axis(canvas *c, int y, bool at_top) {
    const uint64_t longest = c->synteny->longest, step = axis_step(longest);
    draw(c, "<g text-anchor=\"middle\" fill=\"#555\">\n");
    draw(c, "<path fill=\"none\" stroke=\"#888\" stroke-width=\"%d\" d=\"M%d %dh%d", PIXEL, c->left,
         y, LINE_WIDTH);
    for (uint64_t at = 0; at <= longest; at += step)
        draw(c, "M%d %dv%d", x_of(c, at), y, at_top ? -TICK : TICK);
    draw(c, "\"/>\n");
    for (uint64_t at = 0; at <= longest; at += step) {
        draw(c, "<text x=\"%d\" y=\"%d\">", x_of(c, at), at_top ? y - 2 * TICK : y + TICK + FONT);
        draw_length(c, at, longest);
        draw(c, "</text>\n");
    }
    draw(c, "</g>\n");
}

/* At least half a pixel, so that a lone MUM shows. */
static int ribbon_width(const canvas *c, runlap_range range) {
    const int width = x_of(c, range.to) - x_of(c, range.from);
    return width > PIXEL / 2 ? width : PIXEL / 2;
}

/* An inverted block's sides cross, as its first position meets the other genome's last. */
static void draw_ribbon(canvas *c, const rl_collinear *block) {
    const int top = x_of(c, block->above.from), top_width = ribbon_width(c, block->above);
    const int bottom = x_of(c, block->below.from), bottom_width = ribbon_width(c, block->below);
    const int y = y_of(c, block->genome_above);
    const int corner = block->inverted ? bottom : bottom + bottom_width;
    draw(c, "<path d=\"M%d %dh%dl%d %dh%dz\"/>\n", top, y, top_width, corner - top - top_width,
         y_of(c, block->genome) - y, block->inverted ? bottom_width : -bottom_width);
}

/* A block of under half a pixel is drawn wider than it is, and is often a match by chance. So such
 * blocks, which come last, are faint. */
static void draw_ribbons(canvas *c, const ribbon_kind *kind) {
    bool faint = false;
    draw(c, "<g id=\"%s\" %s stroke-linejoin=\"bevel\">\n", kind->id, kind->paint);
    for (uint64_t i = 0; i < c->chaining.blocks.count; i++) {
        const rl_collinear *block = &c->chaining.blocks.items[i];
        if (block->inverted != kind->inverted || rl_collinear_passes(block) != kind->passes)
            continue;
        if (!faint && 2 * RL_LINE_PIXELS * rl_collinear_length(block) < c->synteny->longest) {
            draw(c, "<g opacity=\".35\">\n");
            faint = true;
        }
        draw_ribbon(c, block);
    }
    draw(c, "%s</g>\n", faint ? "</g>" : "");
}

static void draw_lines(canvas *c) {
    const int thickness = c->pitch > READABLE_PITCH ? 2 * PIXEL : c->name_font / 12;
    draw(c, "<path id=\"genomes\" stroke=\"" INK "\" stroke-width=\"%d\" d=\"", thickness);
    for (uint64_t genome = 0; genome < c->synteny->genomes; genome++)
        draw(c, "M%d %dH%d", c->left, y_of(c, genome),
             x_of(c, rl_genome_length(c->synteny, genome)));
    draw(c, "\"/>\n");
}

/* Counts a genome's marks, and draws them if asked to. Boundaries that follow each other within
 * `spacing` share one wide mark. */
static uint64_t mark_contigs(canvas *c, uint64_t genome, int spacing, bool drawing) {
    const runlap_synteny *s = c->synteny;
    const uint64_t *starts = s->record_starts.items, origin = rl_genome_start(s, genome);
    const uint64_t end = s->first_records.items[genome + 1];
    uint64_t marks = 0;
    int pen = 0;
    for (uint64_t record = s->first_records.items[genome] + 1; record < end; marks++) {
        const int first = x_of(c, starts[record] - origin);
        int last = first;
        for (; record < end && x_of(c, starts[record] - origin) - last <= spacing; record++)
            last = x_of(c, starts[record] - origin);
        if (drawing)
            draw(c, "%c%d %dh%d", marks ? 'm' : 'M', first - PIXEL / 2 - pen,
                 marks ? 0 : y_of(c, genome), last - first + PIXEL);
        pen = last + PIXEL / 2;
    }
    return marks;
}

static uint64_t mark_all_contigs(canvas *c, int spacing, bool drawing) {
    uint64_t marks = 0;
    for (uint64_t genome = 0; genome < c->synteny->genomes; genome++)
        marks += mark_contigs(c, genome, spacing, drawing);
    return marks;
}

_Static_assert(RUNLAP_MAX_PLOTTED_GENOMES <= MOST_CONTIG_MARKS, "one mark a genome always fits");

static void draw_contigs(canvas *c) {
    int spacing = PIXEL;
    uint64_t marks;
    while ((marks = mark_all_contigs(c, spacing, false)) > MOST_CONTIG_MARKS)
        spacing *= 2;
    if (!marks)
        return;
    const int height = c->pitch / 3 < 10 * PIXEL ? c->pitch / 3 : 10 * PIXEL;
    draw(c, "<path id=\"contigs\" stroke=\"" INK "\" stroke-width=\"%d\" d=\"", height);
    (void)mark_all_contigs(c, spacing, true);
    draw(c, "\"/>\n");
}

static void draw_escaped(canvas *c, const char *text) {
    while (*text) {
        const int plain = (int)strcspn(text, "<>&");
        draw(c, "%.*s", plain, text);
        text += plain;
        if (*text) {
            draw(c, "&%s;", *text == '<' ? "lt" : *text == '>' ? "gt" : "amp");
            text++;
        }
    }
}

static void draw_names(canvas *c) {
    /* A third of the font's size down puts the middle of a capital on the line. */
    draw(c,
         "<g id=\"names\" text-anchor=\"end\" font-size=\"%d\" transform=\"translate(%d %d)\">\n",
         c->name_font, c->left - MARGIN / 2, c->name_font / 3);
    for (uint64_t genome = 0; genome < c->synteny->genomes; genome++) {
        draw(c, "<text y=\"%d\">", y_of(c, genome));
        draw_escaped(c, c->synteny->labels.items[genome].text);
        draw(c, "</text>\n");
    }
    draw(c, "</g>\n");
}

static void draw_picture(canvas *c) {
    plan_canvas(c);
    const int lower_axis = y_of(c, c->synteny->genomes - 1) + AXIS_DISTANCE;
    const int width = c->left + LINE_WIDTH + RIGHT_MARGIN;
    const int height = lower_axis + TICK + FONT + MARGIN;
    draw(c,
         "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
         "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
         "viewBox=\"0 0 %d %d\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"%d\" "
         "fill=\"" INK "\">\n<rect width=\"%d\" height=\"%d\" fill=\"#fff\"/>\n",
         width / PIXEL, height / PIXEL, width, height, FONT, width, height);
    draw_caption(c);
    draw_legend(c);
    draw_axis(c, FIRST_LINE_Y - AXIS_DISTANCE, true);
    for (unsigned kind = 0; kind < RIBBON_KINDS; kind++)
        draw_ribbons(c, &ribbon_kinds[kind]);
    draw_lines(c);
    draw_contigs(c);
    draw_names(c);
    draw_axis(c, lower_axis, false);
    draw(c, "</svg>\n");
}

static void plot_synteny(canvas *c) {
    if (c->synteny->misplaced) {
        rl_record(c->job, RUNLAP_ERROR_ARGUMENT,
                  "the plot was given a MUM whose places are outside its genomes or out of order");
        return;
    }
    rl_stage(c->job, "plotting");
    if (rl_chain_fragments(c->job, c->synteny, &c->chaining))
        draw_picture(c);
    free(c->chaining.blocks.items);
}

runlap_status runlap_synteny_write_svg(const runlap_synteny *synteny, runlap_output *output,
                                       const runlap_options *options, runlap_error *error) {
    rl_job job;
    canvas c = {.job = &job, .output = output, .synteny = synteny};
    if (rl_job_start(&job, options))
        plot_synteny(&c);
    return rl_finish_writing(&job, output, error);
}
