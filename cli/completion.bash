# Bash completion for eggshell. It asks the program for its commands, options and scenarios.

# Usage: _eggshell_listed PROGRAM SCENARIO keys|properties
_eggshell_listed() { "$1" list | grep -A2 -e "^$2[:/]" | sed -n "s/^  $3: *//p" | tr ' ' '\n' | sort -u; }

_eggshell() {
  local program=${COMP_WORDS[0]} command=${COMP_WORDS[1]} subject=${COMP_WORDS[2]:-}
  local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} key='' choices=''
  COMPREPLY=()
  [[ " ${COMP_WORDS[*]:0:COMP_CWORD} " == *' -- '* ]] && return
  # Bash makes a word of the equals sign.
  if [[ $word == = ]]; then
    key=$before word=''
  elif [[ $before == = ]]; then
    key=${COMP_WORDS[COMP_CWORD - 2]}
  fi

  if ((COMP_CWORD == 1)); then
    choices=$("$program" --help | sed -n '/^Subcommands/,/^$/s/^  \([a-z]*\) .*/\1/p')
  elif [[ $word == -* ]]; then
    choices=$("$program" "$command" --help 2>/dev/null | sed -n 's/^  \(-h,\)\?\(--[a-z-]*\).*/\2/p')
  elif [[ $key ]]; then
    choices=$(_eggshell_listed "$program" "$subject" keys | sed -n "s/^$key=//p" | tr '|' '\n' | grep -x '[a-z0-9-]*')
  elif [[ $before == --search ]]; then
    choices=$("$program" check --help | sed -n 's/^  --search NAME *\(.*\) (.*/\1/p' | tr -d ,)
  elif [[ $before == --properties ]]; then
    choices=$(_eggshell_listed "$program" "$subject" properties)
  elif [[ $before == --timers ]]; then
    choices='when-idle any-time'
  elif [[ $before == --memory-model ]]; then
    choices='rc11 sc'
  elif [[ $before == --symmetry ]]; then
    choices='on off'
  elif [[ $before == --eager-steps ]]; then
    choices='auto on off'
  elif [[ $before == --races ]]; then
    choices='fail warn off'
  elif [[ $before == --fail-on ]]; then
    choices='timing no-verdict timing,no-verdict'
  elif [[ $before == --ctest ]]; then
    mapfile -t COMPREPLY < <(compgen -d -- "$word")
    return
  elif [[ $before == --as ]]; then
    choices='chrome dot pnml'
  elif [[ $before == --* && $before != --json && $before != --csv && $before != --keep-going && $before != --endless ]]; then
    return
  elif [[ $command == table && $COMP_CWORD == 2 && $word != */* ]]; then
    choices="all $("$program" list | grep -o '^[a-z]*' | uniq)"
  elif [[ $command =~ ^(check|table|simulate|export)$ ]]; then
    if ((COMP_CWORD == 2)); then
      choices=$("$program" list | grep -o '^[a-z][^:]*')
    else
      choices=$(_eggshell_listed "$program" "$subject" keys | grep -o '^[a-z-]*=' | uniq)
      compopt -o nospace 2>/dev/null
    fi
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _eggshell eggshell
