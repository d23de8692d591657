#include "formats/kinds/file_name.h"

#include <string.h>
#include <strings.h>

static size_t length_uncompressed(const char *path) {
    static const char *const suffixes[] = {".gz", ".bgz", ".bgzf", ".bz2", ".xz", ".zst", ".zstd"};
    const char *dot = strrchr(path, '.');
    for (size_t i = 0; dot && i < sizeof suffixes / sizeof *suffixes; i++)
        if (strcasecmp(dot, suffixes[i]) == 0)
            return (size_t)(dot - path);
    return strlen(path);
}

static bool is_word_byte(char byte) {
    return ((byte | 0x20) >= 'a' && (byte | 0x20) <= 'z') || (byte >= '0' && byte <= '9');
}

rl_file_name rl_file_name_of(const char *path) {
    static const char *const suffixes[] = {".fna",     ".fa",   ".fasta", ".fas", ".fst",   ".mfa",
                                           ".afa",     ".fsa",  ".seq",   ".fq",  ".fastq", ".ffn",
                                           ".frn",     ".faa",  ".gbff",  ".gbk", ".gb",    ".gbf",
                                           ".genbank", ".embl", ".gff3",  ".gff"};
    const char *slash = strrchr(path, '/');
    rl_file_name name = {.folder_end = slash ? (size_t)(slash + 1 - path) : 0,
                         .stem_end = length_uncompressed(path)};
    for (size_t dot = name.stem_end; dot-- > name.folder_end;) {
        for (unsigned i = 0; path[dot] == '.' && i < sizeof suffixes / sizeof *suffixes; i++) {
            const size_t length = strlen(suffixes[i]);
            if (strncasecmp(path + dot, suffixes[i], length) == 0 &&
                !is_word_byte(path[dot + length]))
                return (rl_file_name){.folder_end = name.folder_end,
                                      .stem_end = dot,
                                      .suffix = suffixes[i],
                                      .suffix_rank = i,
                                      .has_more = dot + length < name.stem_end};
        }
    }
    return name;
}

bool rl_named_like_sequences(const char *path) {
    const rl_file_name name = rl_file_name_of(path);
    return name.suffix && !name.has_more;
}
