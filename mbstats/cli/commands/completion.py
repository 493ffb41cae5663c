"""Print the script that makes a shell complete commands, options and file names.

bash  in ~/.bashrc:                   eval "$(mbstats completion bash)"
zsh   in ~/.zshrc, after compinit:    eval "$(mbstats completion zsh)"
fish  in ~/.config/fish/config.fish:  mbstats completion fish | source
"""

import argparse

from mbstats.cli.parser import build_parser, command_names, commands_of

EXAMPLE = "mbstats completion bash > ~/.local/share/bash-completion/completions/mbstats"
SHELLS = ("bash", "zsh", "fish")
FILES, FOLDERS = ("FILE", "OUT", "PATH", "VTT"), ("DIR", "FOLDER")  # as --help names them


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("shell", choices=SHELLS, help="whose script to print")


def run(arguments: argparse.Namespace) -> None:
    import shtab

    completers = dict.fromkeys(FILES, shtab.FILE) | dict.fromkeys(FOLDERS, shtab.DIRECTORY)
    parser = build_parser(command_names())
    for command in commands_of(parser).values():
        for action in command._actions:
            if action.metavar in completers:
                vars(action)["complete"] = completers[action.metavar]
    print(shtab.complete(parser, arguments.shell))
