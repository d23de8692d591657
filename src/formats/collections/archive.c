/* libarchive finds the members, and inflates those of a zip. It gets its bytes from an rl_input, so
 * a tar may be compressed in any way that a sequence file may. A member is an rl_input too, and so
 * may be compressed again.
 *
 * Problem. A reader of libarchive goes only forwards, and is at one member at a time. But several
 * threads open members, nearly in order.
 *
 * Idea. A member borrows the idle reader that is nearest before it, or else a new one, and gives
 * that back when it is closed. So each reader passes over the archive at most once, and there are
 * about as many as there are open members. Passing over a compressed tar costs as much as reading
 * it, so callers open its members one after another, and a single reader serves them all.
 *
 * libarchive brings in a dozen other libraries, which would slow the start of every program. So it
 * is not linked, but loaded when an archive is opened. */
#include "formats/collections/archive.h"

#ifdef RL_LIBARCHIVE
#include <archive.h>
#include <archive_entry.h>
#include <dlfcn.h>
#include <locale.h>
#include <stdio.h>
#include <unistd.h>

#ifdef __APPLE__
#include <xlocale.h>
#define LIBARCHIVE_FILE "libarchive.13.dylib"
#else
#define LIBARCHIVE_FILE "libarchive.so.13" /* of all releases from 3.1 on */
#endif

/* clang-format off */
#define CALLS(X)                                                                                   \
    X(read_new) X(read_free) X(read_support_format_tar) X(read_support_format_zip_seekable)        \
    X(read_support_format_zip_streamable) X(read_set_seek_callback) X(read_open)                   \
    X(read_next_header) X(read_data) X(error_string) X(entry_pathname) X(entry_filetype)           \
    X(entry_hardlink) X(entry_size)
/* clang-format on */

typedef struct rl_archive {
#define DECLARE(name) __typeof__(archive_##name) *(name);
    CALLS(DECLARE)
    void *library;
    struct archive *reader;
    struct archive_entry *entry; /* the current one */
    uint64_t number;             /* of that entry */
    char *path;
    rl_bytes entry_path;
    rl_input *file;
    locale_t utf8;
    rl_job *job; /* of the call that is under way */
    bool broken;
    rl_archives *home; /* where it goes when its member is closed; NULL if it is only lent */
    struct rl_archive *next;
} rl_archive;

static bool load_library(rl_job *job, rl_archive *a) {
    a->library = dlopen(LIBARCHIVE_FILE, RTLD_LAZY | RTLD_NODELETE);
    if (!a->library) /* where it was when this was built, which may be off the loader's path */
        a->library = dlopen(RL_LIBARCHIVE "/" LIBARCHIVE_FILE, RTLD_LAZY | RTLD_NODELETE);
    bool found = a->library != NULL;
#define LOAD(name) found = found && (*(void **)&a->name = dlsym(a->library, "archive_" #name));
    CALLS(LOAD)
    return found || RL_BAD_INPUT(job, a->file,
                                 "reading an archive needs " LIBARCHIVE_FILE ", which is not "
                                 "installed; install libarchive, or unpack it and give the folder");
}

static void close_archive(rl_archive *a) {
    if (!a)
        return;
    if (a->reader)
        (void)a->read_free(a->reader);
    if (a->library)
        (void)dlclose(a->library);
    if (a->utf8)
        freelocale(a->utf8);
    rl_input_close(a->file);
    free(a->entry_path.items);
    free(a->path);
    free(a);
}

/* A failure of our own callbacks has been recorded already, and the first error wins. */
static bool refuse_archive(rl_job *job, rl_archive *a, const rl_input *place) {
    const char *cause = a->error_string(a->reader);
    a->broken = true;
    return RL_BAD_INPUT(job, place, "the archive is cut short, damaged or encrypted%s%.200s",
                        cause ? ": " : "", cause ? cause : "");
}

static la_ssize_t give_bytes(struct archive *reader, void *context, const void **bytes) {
    const rl_archive *a = context;
    (void)reader;
    if (!rl_input_fill(a->job, a->file, 1))
        return ARCHIVE_FATAL;
    const uint64_t size = rl_input_ready(a->file);
    *bytes = a->file->at;
    a->file->at = a->file->end;
    return (la_ssize_t)size;
}

static la_int64_t seek_bytes(struct archive *reader, void *context, la_int64_t offset, int whence) {
    rl_input *file = ((const rl_archive *)context)->file;
    const uint64_t base = whence == SEEK_SET   ? 0
                          : whence == SEEK_END ? file->size
                                               : file->consumed - rl_input_ready(file);
    const uint64_t target = base + (uint64_t)offset;
    (void)reader;
    if (target > file->size || lseek(file->descriptor, (off_t)target, SEEK_SET) < 0)
        return ARCHIVE_FATAL;
    file->at = file->end;
    file->consumed = target;
    file->drained = false;
    return (la_int64_t)target;
}

static bool start_reader(rl_job *job, rl_archive *a) {
    a->job = job;
    if (!(a->reader = a->read_new())) {
        rl_record_no_memory(job, RL_INPUT_BUFFER);
        return false;
    }
    (void)a->read_support_format_tar(a->reader);
    if (a->file->decoder) {
        (void)a->read_support_format_zip_streamable(a->reader);
    } else { /* by its table of contents, which a zip that is cut short lacks */
        (void)a->read_support_format_zip_seekable(a->reader);
        (void)a->read_set_seek_callback(a->reader, seek_bytes);
    }
    a->utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    return a->read_open(a->reader, a, NULL, give_bytes, NULL) == ARCHIVE_OK ||
           refuse_archive(job, a, a->file);
}

static rl_archive *open_archive(rl_job *job, const char *path, uint64_t length) {
    rl_archive *a;
    if (!RL_NEW_ZERO(job, a, 1))
        return NULL;
    if (RL_NEW_ZERO(job, a->path, length + 1))
        a->file = rl_input_open(job, memcpy(a->path, path, length), true);
    if (a->file && load_library(job, a) && start_reader(job, a))
        return a;
    close_archive(a);
    return NULL;
}

/* Goes to the next entry. False at the end, and after an error. libarchive recodes a name for the
 * thread's locale, and drops one that it cannot, so that locale is UTF-8 meanwhile. */
static bool next_entry(rl_job *job, rl_archive *a) {
    const locale_t usual = uselocale(a->utf8);
    a->job = job;
    if (a->home) /* a zip's dates go through mktime, which sets the C library's time zone */
        pthread_mutex_lock(&a->home->lock);
    const int code = a->read_next_header(a->reader, &a->entry);
    if (a->home)
        pthread_mutex_unlock(&a->home->lock);
    const bool found = code == ARCHIVE_OK || code == ARCHIVE_WARN;
    const char *name = found ? a->entry_pathname(a->entry) : NULL;
    (void)uselocale(usual);
    if (!found)
        return code != ARCHIVE_EOF && refuse_archive(job, a, a->file);
    char numbered[32];
    (void)snprintf(numbered, sizeof numbered, "%" PRIu64, ++a->number);
    while (name && (*name == '/' || (name[0] == '.' && name[1] == '/')))
        name++;
    name = name && *name ? name : numbered;
    rl_bytes *path = &a->entry_path;
    path->count = 0;
    if (!rl_bytes_append(job, path, a->path, strlen(a->path)) || !RL_PUSH(job, path, '/') ||
        !rl_bytes_append(job, path, name, strlen(name) + 1))
        return false;
    for (uint8_t *at = path->items + strlen(a->path); *at; at++) /* it will be in messages */
        *at = *at < ' ' || *at == 0x7f ? '?' : *at;
    return true;
}

/* It fills all the room, so that `consumed` does not depend on how libarchive buffers. */
static bool read_member(rl_job *job, rl_input *input, uint8_t *to, uint64_t room, uint64_t *got) {
    rl_archive *a = input->member.state;
    la_ssize_t size = 1;
    a->job = job;
    for (*got = 0; *got < room && size; *got += (uint64_t)size)
        if ((size = a->read_data(a->reader, to + *got, room - *got)) < 0)
            return refuse_archive(job, a, input);
    input->consumed += *got;
    return true;
}

static void give_back(void *state) {
    rl_archive *a = state;
    if (a->home && a->broken) {
        close_archive(a);
    } else if (a->home) {
        pthread_mutex_lock(&a->home->lock);
        a->next = a->home->idle;
        a->home->idle = a;
        pthread_mutex_unlock(&a->home->lock);
    }
}

static rl_input *open_entry(rl_job *job, rl_archive *a, const char *path, rl_member member,
                            const rl_file_part *part) {
    const rl_layer layer = {.read = read_member, .close = give_back, .state = a};
    return rl_input_open_member(job, path, member.size, part, layer);
}

/* Takes the best idle reader. If none will do, one is closed, to make room for a new one. */
static rl_archive *borrow_reader(rl_archives *archives, const char *path, uint64_t length,
                                 uint64_t number) {
    rl_archive **best = NULL;
    pthread_mutex_lock(&archives->lock);
    for (rl_archive **a = &archives->idle; *a; a = &(*a)->next)
        if ((*a)->number < number && (!best || (*a)->number > (*best)->number) &&
            strlen((*a)->path) == length && memcmp((*a)->path, path, length) == 0)
            best = a;
    rl_archive **link = best ? best : &archives->idle, *taken = *link;
    *link = taken ? taken->next : NULL;
    pthread_mutex_unlock(&archives->lock);
    if (!best)
        close_archive(taken);
    return best ? taken : NULL;
}

static rl_input *open_member(rl_job *job, rl_archives *archives, const char *path, rl_member member,
                             const rl_file_part *part) {
    const uint64_t length = strlen(path) - rl_min(member.name_length, strlen(path));
    rl_archive *a = borrow_reader(archives, path, length, member.number);
    if (!a && !(a = open_archive(job, path, length)))
        return NULL;
    a->home = archives;
    while (a->number < member.number && next_entry(job, a) && rl_job_go_on(job)) {
    }
    if (rl_job_ok(job) && a->number == member.number &&
        strcmp((const char *)a->entry_path.items, path) == 0)
        return open_entry(job, a, path, member, part);
    rl_input_record(job, a->file, "the archive has changed since its files were listed");
    close_archive(a);
    return NULL;
}

static bool visit_entry(rl_job *job, rl_archive *a, rl_member_visitor *visit, void *context) {
    const char *path = (const char *)a->entry_path.items;
    const la_int64_t size = a->entry_size(a->entry);
    const rl_member member = {.number = a->number,
                              .size = size > 0 ? (uint64_t)size : 0,
                              .name_length = (uint32_t)(strlen(path) - strlen(a->path)),
                              .seekable = !a->file->decoder};
    if (a->entry_filetype(a->entry) == AE_IFDIR)
        return true;
    if (a->entry_filetype(a->entry) != AE_IFREG || a->entry_hardlink(a->entry))
        return visit(job, context, path, member, NULL);
    rl_input *input = open_entry(job, a, path, member, &(rl_file_part){0});
    const bool ok = input && visit(job, context, path, member, input);
    rl_input_close(input);
    return ok;
}

bool rl_archive_visit(rl_job *job, const char *path, rl_member_visitor *visit, void *context) {
    rl_archive *a = open_archive(job, path, strlen(path));
    bool ok = a != NULL;
    while (ok && next_entry(job, a))
        ok = visit_entry(job, a, visit, context) &&
             rl_progress(job, a->file->consumed, a->file->size);
    /* The checksum of a compressed tar comes after its last member. */
    while (rl_job_ok(job) && a->file->decoder && rl_input_fill(job, a->file, 1) &&
           rl_input_ready(a->file))
        a->file->at = a->file->end;
    close_archive(a);
    return rl_job_ok(job);
}

#else
typedef struct rl_archive {
    struct rl_archive *next;
} rl_archive;

static void close_archive(rl_archive *a) {
    free(a);
}

bool rl_archive_visit(rl_job *job, const char *path, rl_member_visitor *visit, void *context) {
    (void)visit, (void)context;
    rl_record_at_line(job, path, NULL, 0,
                      "this is an archive, and runlap was built without libarchive; unpack it, and "
                      "give the folder");
    return false;
}

static rl_input *open_member(rl_job *job, rl_archives *archives, const char *path, rl_member member,
                             const rl_file_part *part) {
    (void)archives, (void)member, (void)part;
    (void)rl_archive_visit(job, path, NULL, NULL);
    return NULL;
}
#endif

void rl_archives_start(rl_archives *archives) {
    pthread_mutex_init(&archives->lock, NULL);
    archives->idle = NULL;
}

void rl_archives_free(rl_archives *archives) {
    for (rl_archive *a; (a = archives->idle); close_archive(a))
        archives->idle = a->next;
    pthread_mutex_destroy(&archives->lock);
}

rl_input *rl_open_file_or_member(rl_job *job, rl_archives *archives, const char *path,
                                 rl_member member, bool decompress, const rl_file_part *part) {
    return member.number ? open_member(job, archives, path, member, part)
                         : rl_input_open_part(job, path, decompress, part);
}
