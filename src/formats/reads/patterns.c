/* Pairs come in two ways. A caller who asks for them gets each read with its mate, and their names
 * are checked. Otherwise the reads come singly, file after file. Then the two reads of a pair would
 * have one name, so where a file's first headers show that it has mates, /1 and /2 are added. */
#include "formats/reads/patterns.h"

#include "base/plural.h"
#include "formats/collections/collection.h"
#include "formats/reads/mates.h"

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

/* What is left of a file that is closed, for the warnings. */
typedef struct remarks {
    const char *name, *unit, *warning;
    rl_notes notes;
} remarks;

/* A `mate` for a file in which the two alternate. */
#define ALTERNATING 3

struct rl_patterns {
    rl_pattern_sources sources;
    rl_files files, mate_files; /* that its paths stand for */
    rl_archives archives;
    const rl_job *watched;
    uint64_t next_given, next_file;
    rl_letter_reader given;
    rl_notes given_notes;
    rl_pattern_file *file, *mates; /* that are open */
    unsigned mate;                 /* what the file's single reads are: 1, 2, ALTERNATING or 0 */
    rl_bytes first_mate;           /* the name of the last read, if a second mate may follow it */
    uint64_t odd_bytes;            /* of the closed files */
    RL_VECTOR(remarks) remarks;
};

static bool is_pipe(const char *path) {
    struct stat status;
    return strcmp(path, "-") == 0 ||
           (stat(path, &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode));
}

bool rl_can_reread(const rl_pattern_sources *sources) {
    for (uint64_t i = 0; i < rl_file_count(sources); i++)
        if (is_pipe(rl_file_path(sources, i)))
            return false;
    return !sources->mates || !is_pipe(sources->mates);
}

static rl_pattern_file *open_file(rl_job *job, rl_patterns *p, const rl_files *files,
                                  uint64_t file) {
    return rl_pattern_file_open(job, &p->archives, files->paths.items[file],
                                files->members.items[file], &p->sources.how, p->watched);
}

static bool have_one_name(const char *header, const char *other) {
    const size_t length = rl_first_word(header);
    return length && length == rl_first_word(other) && memcmp(header, other, length) == 0;
}

/* Which mate the open file has if the other one is in file `other`, or 0. Names alone prove
 * nothing, as any two files may start with "read1". So the paths or Illumina's comments must agree.
 */
static unsigned mate_beside(rl_patterns *p, const char *header, uint64_t other) {
    const uint64_t own = p->next_file - 1;
    const char *path = p->files.paths.items[other];
    const unsigned by_path = rl_mate_by_path(p->files.paths.items[own], path);
    const unsigned by_comment = other + 1 == own || other == own + 1 ? rl_illumina_mate(header) : 0;
    if ((!by_path && !by_comment) || is_pipe(path))
        return by_comment;
    char headers[RL_PEEKED_HEADERS][RL_PEEKED_SIZE] = {""};
    rl_job peeking; /* the file's flaws are found when its turn comes */
    rl_job_start_plain(&peeking);
    rl_pattern_file *file = open_file(&peeking, p, &p->files, other);
    if (file)
        rl_pattern_file_peek(file, headers);
    rl_pattern_file_close(file);
    if (!have_one_name(header, headers[0]))
        return 0;
    if (rl_illumina_mate(header))
        return rl_illumina_mate(header) != rl_illumina_mate(headers[0]) ? rl_illumina_mate(header)
                                                                        : 0;
    return by_path;
}

/* FASTA often has duplicate names, so there Illumina's comments must show that they alternate. */
static unsigned find_mate(rl_patterns *p) {
    char headers[RL_PEEKED_HEADERS][RL_PEEKED_SIZE];
    rl_pattern_file_peek(p->file, headers);
    if (have_one_name(headers[0], headers[1]) && !have_one_name(headers[0], headers[2]) &&
        (p->file->letters.author == RL_MEASURED || rl_illumina_mate(headers[1]) == 2))
        return ALTERNATING;
    unsigned mate = 0;
    for (uint64_t other = 0; *headers[0] && !mate && other < p->files.count; other++)
        mate = mate_beside(p, headers[0], other);
    return mate;
}

static bool open_next_file(rl_job *job, rl_patterns *p) {
    const rl_pattern_sources *sources = &p->sources;
    p->file = open_file(job, p, &p->files, p->next_file++);
    if (p->file && sources->mates)
        p->mates = open_file(job, p, &p->mate_files, p->next_file - 1);
    if (!rl_job_ok(job) || !p->file)
        return false;
    p->mate = rl_group_size(sources) == 1 ? find_mate(p) : 0;
    p->first_mate.count = 0;
    if (!(sources->how.keep & RL_KEEP_MATES_APART)) {
        if (p->mate == ALTERNATING)
            rl_note(&p->file->reader.notes, RL_UNPAIRED_MATES, p->file->input->line);
        p->mate = 0;
    }
    return true;
}

static bool check_sources(rl_job *job, const rl_pattern_sources *s) {
    if (s->pattern_count && !s->patterns)
        return RL_BAD_CALL(job, "pattern_count is set, but there are no patterns");
    if (s->path_count && !s->paths)
        return RL_BAD_CALL(job, "path_count is set, but there are no paths");
    if (s->mates && s->interleaved)
        return RL_BAD_CALL(job, "mates are either `interleaved` or in a file of their own");
    if (s->mates && (rl_file_count(s) != 1 || s->pattern_count))
        return RL_BAD_CALL(job, "a file of mates goes with one file of reads, and no others");
    if (s->interleaved && s->pattern_count % 2)
        return RL_BAD_CALL(job, "interleaved reads must be even in number");
    /* A name that is mistyped should not wait for the files before it. */
    for (uint64_t i = 0; i < rl_file_count(s); i++) {
        const char *path = rl_file_path(s, i);
        if (!path)
            return RL_BAD_CALL(job, "a path is NULL");
        if (strcmp(path, "-") != 0 && access(path, F_OK) != 0)
            return RL_FAIL_ERRNO(job, path, "read");
    }
    return true;
}

/* With mates, the k-th file of one collection goes with the k-th of the other. */
static bool find_files(rl_job *job, rl_patterns *p) {
    const rl_pattern_sources *s = &p->sources;
    if ((s->path && !rl_files_find(job, &p->files, &s->path, 1, s->how.dna)) ||
        !rl_files_find(job, &p->files, s->paths, s->path_count, s->how.dna) ||
        !rl_files_find(job, &p->mate_files, &s->mates, s->mates != NULL, s->how.dna))
        return false;
    if (!s->mates || p->files.count == p->mate_files.count)
        return true;
    job->subject = s->mates;
    return RL_BAD_DATA(job, "the reads are in %" PRIu64 " files, and these mates in %" PRIu64,
                       p->files.count, p->mate_files.count);
}

rl_patterns *rl_patterns_open(rl_job *job, const rl_pattern_sources *sources) {
    rl_patterns *p;
    if (!check_sources(job, sources) || !RL_NEW_ZERO(job, p, 1))
        return NULL;
    p->sources = *sources;
    p->watched = job;
    rl_archives_start(&p->archives);
    rl_letters_start(&p->given, sources->how.dna, sources->how.keeps_codes);
    p->given.author = sources->how.are_reads ? RL_COMPUTED : RL_TYPED;
    p->given.keeps_written = sources->how.keep & RL_KEEP_QUALITIES;
    p->given.notes = &p->given_notes;
    if (!rl_file_count(sources) || (find_files(job, p) && open_next_file(job, p)))
        return p;
    rl_patterns_close(p);
    return NULL;
}

void rl_patterns_close(rl_patterns *p) {
    if (!p)
        return;
    rl_pattern_file_close(p->file);
    rl_pattern_file_close(p->mates);
    rl_archives_free(&p->archives);
    rl_files_free(&p->files);
    rl_files_free(&p->mate_files);
    free(p->given.folded.items);
    free(p->first_mate.items);
    free(p->remarks.items);
    free(p);
}

static bool next_given(rl_job *job, rl_patterns *p, rl_pattern_batch *batch) {
    const rl_pattern_sources *s = &p->sources;
    const uint64_t number = p->next_given++, from = batch->letters.count;
    const bool last = p->next_given == s->pattern_count;
    char cause[200];
    if (!RL_RESERVE(job, &batch->letters, 1) ||
        !rl_bytes_append(job, &batch->letters, s->patterns[number].bytes,
                         s->patterns[number].length))
        return false;
    if (s->how.keep & RL_KEEP_TEXT && !rl_keep_line(job, batch, from))
        return false;
    if (!(s->how.keep & RL_KEEP_PLACES ? rl_letters_take_verbatim(job, &p->given, batch, from)
                                       : rl_letters_take(job, &p->given, batch, from, number)))
        return false;
    if (!(p->given.flawed || last) || !rl_letters_refused(&p->given, last, cause, sizeof cause))
        return rl_pattern_batch_close(job, batch, batch->headers.count, s->how.keep);
    job->subject = NULL;
    if (p->given.flaw_place == UINT64_MAX)
        return RL_BAD_DATA(job, "%s", cause);
    return RL_BAD_DATA(job, "pattern %" PRIu64 ": %s", p->given.flaw_place, cause);
}

static char *header_from_end(const rl_pattern_batch *batch, uint64_t back) {
    return (char *)batch->headers.items +
           batch->header_starts.items[batch->header_starts.count - back];
}

static bool number_single_mate(rl_job *job, rl_patterns *p, rl_pattern_batch *batch) {
    const char *header = header_from_end(batch, 1);
    const size_t length = rl_first_word(header);
    unsigned mate = p->mate;
    if (mate == ALTERNATING) {
        mate = rl_illumina_mate(header);
        if (!mate)
            mate = p->first_mate.count && have_one_name(header, (const char *)p->first_mate.items)
                       ? 2
                       : 1;
        p->first_mate.count = 0;
        if (mate == 1 && !rl_bytes_append(job, &p->first_mate, header, length + 1))
            return false;
    }
    return rl_rename_mate(job, &batch->headers,
                          (uint64_t)((const uint8_t *)header - batch->headers.items), length, mate);
}

static bool refuse_strangers(rl_job *job, const rl_patterns *p, const rl_pattern_batch *batch,
                             uint64_t first_place) {
    const rl_pattern_file *second = p->mates ? p->mates : p->file;
    const char *one = header_from_end(batch, 2), *two = header_from_end(batch, 1);
    char cause[sizeof job->error.message];
    (void)snprintf(
        cause, sizeof cause, "'%.*s' is not the mate of '%.*s', at %s %" PRIu64 "%s%s; %s",
        (int)rl_min(rl_first_word(two), 100), two, (int)rl_min(rl_first_word(one), 100), one,
        p->file->unit, first_place, p->mates ? " of " : "", p->mates ? p->file->input->name : "",
        second->kind == RL_IN_ALIGNMENTS ? "bring mates together with samtools collate"
        : p->mates                       ? "both files must have the same reads in the same order"
                                         : "each read must be followed by its mate");
    return rl_pattern_file_refuse(job, second, second->place, cause);
}

/* Leaves the last two reads with the name that they share, and perhaps their numbers. */
static bool name_pair(rl_job *job, const rl_patterns *p, rl_pattern_batch *batch,
                      uint64_t first_place) {
    uint64_t *starts = batch->header_starts.items + batch->header_starts.count - 2;
    const bool apart = p->sources.how.keep & RL_KEEP_MATES_APART;
    size_t length;
    if (!rl_are_mates(header_from_end(batch, 2), header_from_end(batch, 1), &length))
        return refuse_strangers(job, p, batch, first_place);
    if (!rl_rename_mate(job, &batch->headers, starts[1], length, apart ? 2 : 0))
        return false;
    const uint64_t second_size = batch->headers.count - starts[1];
    if (!rl_rename_mate(job, &batch->headers, starts[0], length, apart ? 1 : 0))
        return false;
    starts[1] = batch->headers.count - second_size;
    return true;
}

static bool next_pair(rl_job *job, rl_patterns *p, rl_pattern_batch *batch, bool *found) {
    rl_pattern_file *second = p->mates ? p->mates : p->file;
    bool has_mate = false;
    if (!rl_pattern_file_next(job, p->file, batch, found))
        return false;
    const uint64_t first_place = p->file->place;
    if ((*found || p->mates) && !rl_pattern_file_next(job, second, batch, &has_mate))
        return false;
    if (*found == has_mate)
        return !*found || name_pair(job, p, batch, first_place);
    char cause[sizeof job->error.message];
    const char *name = header_from_end(batch, 1);
    (void)snprintf(cause, sizeof cause, "the read '%.*s' has no mate, as %s ends before it",
                   (int)rl_min(rl_first_word(name), 100), name,
                   !p->mates ? "the file" : (*found ? second : p->file)->input->name);
    return rl_pattern_file_refuse(job, *found ? p->file : second,
                                  *found ? first_place : second->place, cause);
}

static bool close_file(rl_job *job, rl_patterns *p, rl_pattern_file **file) {
    const rl_pattern_file *f = *file;
    if (!f)
        return true;
    const remarks left = {.name = f->input->name,
                          .unit = f->unit,
                          .warning = f->input->warning,
                          .notes = f->reader.notes};
    p->odd_bytes += f->letters.odd_bytes;
    rl_pattern_file_close(*file);
    *file = NULL;
    return RL_PUSH(job, &p->remarks, left);
}

static bool close_files(rl_job *job, rl_patterns *p) {
    return !p->file || (close_file(job, p, &p->file) && close_file(job, p, &p->mates));
}

bool rl_patterns_next(rl_job *job, rl_patterns *p, rl_pattern_batch *batch, bool *found) {
    batch->paired = rl_group_size(&p->sources) == 2;
    *found = p->next_given < p->sources.pattern_count;
    if (*found)
        return next_given(job, p, batch) && (!batch->paired || next_given(job, p, batch));
    while (p->file) {
        if (!(batch->paired ? next_pair(job, p, batch, found)
                            : rl_pattern_file_next(job, p->file, batch, found)))
            return false;
        if (*found)
            return !p->mate || number_single_mate(job, p, batch);
        if (!close_files(job, p) || (p->next_file < p->files.count && !open_next_file(job, p)))
            return false;
    }
    return true;
}

void rl_patterns_warn(rl_job *job, rl_patterns *p) {
    job->subject = NULL;
    rl_notes_warn(job, &p->given_notes, "pattern");
    if (!close_files(job, p))
        return;
    for (const remarks *r = p->remarks.items; r && r < p->remarks.items + p->remarks.count; r++) {
        job->subject = r->name;
        if (r->warning)
            rl_warn(job, "%s", r->warning);
        rl_notes_warn(job, &r->notes, r->unit);
    }
    job->subject = NULL;
    const uint64_t odd = p->odd_bytes + p->given.odd_bytes;
    const bool reads = p->sources.how.are_reads;
    if (odd && p->sources.how.keeps_codes)
        rl_warn(job, "%s, and became N, which matches any base",
                RL_COUNTED(odd, "letter of the patterns is not an IUPAC code",
                           "letters of the patterns are not IUPAC codes"));
    else if (odd)
        rl_warn(job, "%s of the %s %s not ACGTN, and became N, which matches no base%s",
                RL_COUNTED(odd, "letter", "letters"), reads ? "reads" : "patterns",
                odd == 1 ? "is" : "are",
                reads
                    ? ""
                    : "; with `degenerate`, IUPAC codes stand for their bases in counts and hits");
}
