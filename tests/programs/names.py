"""Finds the names that a public header offers: those of the namespace seam, and its classes' public functions.

It reads the headers as clang-format leaves them, where the indent of a line tells its scope.
"""
import re

OWN_USE = re.compile(r"for seam's own use", re.I)
TYPE = re.compile(r"(?:class|struct|concept|using|enum class) (\w+)(?![\w:]|<.*>::)")
CALL = re.compile(r"(?<![\w:.>~])(\w+)\(")
CONSTANT = re.compile(r"(?:inline |static )+constexpr [^(=]*?(\w+)(?: =|\{)")
KEYWORDS = {"decltype", "requires", "static_assert", "sizeof", "operator", "noexcept", "explicit", "void"}


def declared(line):
    """The name that the first line of a declaration gives, if it has one."""
    line = re.sub(r"\[\[.*?\]\] ", "", line)
    if found := TYPE.match(line) or CONSTANT.match(line):
        return found[1]
    head = re.sub(r"<[^()]*\(.*\)>", "", line).split(" = ")[0].split("{")[0]
    found = CALL.search(head)
    return found[1] if found and found[1] not in KEYWORDS and "operator" not in head and "::" + found[1] not in head else None


def public_names(text):
    """Leaves out what follows a comment "for seam's own use": a declaration after ///, a paragraph after //, or "the rest"."""
    text = re.sub(r"^namespace (seam::)?detail \{$.*?^\}  // namespace (seam::)?detail$", "", text, flags=re.M | re.S)
    names = set()
    in_public_class = hides_one = hides_paragraph = False
    for line in text.splitlines():
        code = line.split("//")[0].strip()
        indent = len(line) - len(line.lstrip())
        if OWN_USE.search(line):
            hides_one = True
            hides_paragraph = "///" not in line
            in_public_class = in_public_class and "The rest" not in line
        if not line:
            hides_one = hides_paragraph = False
        if indent == 1:
            in_public_class = code == "public:"
        if not code or code.startswith(("#", "template", "requires", "namespace", "}")):
            in_public_class = in_public_class and not line.startswith("}")
            continue
        if indent == 0 or (indent == 2 and in_public_class):
            is_hidden = hides_one or hides_paragraph
            hides_one = False
            if (name := declared(code)) and not is_hidden and not (indent == 2 and code.startswith("using")):
                names.add(name)
            if indent == 0:
                in_public_class = code.startswith("struct") and not code.endswith(";") and not is_hidden
    return names
