# Bash completion for runlap. Commands, stages, options and their values are read from its help.
# shellcheck shell=bash
_runlap() {
    local tool=${COMP_WORDS[0]} command=${COMP_WORDS[1]} words
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    if ((COMP_CWORD == 1)) && [[ $current == -* ]]; then
        words="--help --version"
    elif ((COMP_CWORD == 1)) || [[ $COMP_CWORD == 2 && $command == help ]]; then
        words=$("$tool" --help | sed -n 's/^  \([a-z]*\)  *[A-Z].*/\1/p')
    elif [[ $current == -* ]]; then
        words=$("$tool" help "$command" | sed -n 's/^  .\{3\} \(--[a-z-]*\).*/\1/p')
    elif [[ $COMP_CWORD == 2 && $command == stage ]]; then
        words=$("$tool" help stage | sed -n '1{s/.*] \([a-z|]*\) .*/\1/;s/|/ /g;p;}')
    else
        words=$("$tool" help "$command" |
            awk -v option="$previous" '$1 == option && $2 ~ /^(NAME|FORMAT)$/ {
                $1 = $2 = ""; gsub(/\([^)]*\)|,| or |number by/, " "); print }')
    fi
    COMPREPLY=()
    words=$(compgen -W "$words" -- "$current") && mapfile -t COMPREPLY <<<"$words"
    return 0
}
complete -o default -F _runlap runlap
