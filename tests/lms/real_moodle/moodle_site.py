"""An installed Moodle, driven through its command line and a browser."""

import json
import re
import secrets
import shutil
import subprocess
from pathlib import Path

from tests.support import program

PHP_SETTINGS = ("-d", "max_input_vars=5000")


def check_quiet(output):
    """Moodle reports a plugin's mistakes as debugging messages, and carries on."""
    for sign in ("Debug backtrace", "debuggingmessage", "Warning: ", "Deprecated: ", "* line "):
        assert sign not in output or "/plagiarism/neardup" not in output, output[
            output.find(sign) :
        ][:3000]


class Site:
    def __init__(self, folder):
        self.folder = Path(folder)

    def php(self, script, *arguments, stdin=""):
        command = [program("php"), *PHP_SETTINGS, self.folder / script, *arguments]
        done = subprocess.run(command, input=stdin, capture_output=True, text=True, timeout=280)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout, done.stderr

    def __call__(self, action, *arguments):
        """Call a method of drive.php."""
        script = Path(__file__).with_name("drive.php")
        output, errors = self.php(script, stdin=json.dumps([action, arguments]))
        check_quiet(output + errors)
        return json.loads(output.rpartition("\n")[2])

    def install(self, archive):
        """Put a zip of the plugin in the place of the installed one, and run Moodle's upgrade."""
        shutil.rmtree(self.folder / "plagiarism" / "neardup", ignore_errors=True)
        shutil.unpack_archive(archive, self.folder / "plagiarism")
        check_quiet("".join(self.php("admin/cli/upgrade.php", "--non-interactive")))

    def cron(self, *, may_fail=False):
        self("make_due")
        output = "".join(self.php("admin/cli/cron.php", "--keep-alive=0"))
        if not may_fail:
            assert "task failed: plagiarism_neardup" not in output, output
            check_quiet(output)
        return output


class Course:
    def __init__(self, site, browser):
        self.site, self._browser, self._contexts = site, browser, []
        self.prefix, self._password = f"neardup-{secrets.token_hex(4)}", secrets.token_urlsafe()
        names = ["admin", "teacher", "tutor", "one", "two", "three", "four"]
        made = site("course", self.prefix, names, self._password)
        self.id, self.users = made["id"], made["users"]

    def close(self):
        for context in self._contexts:
            context.close()
        self.site("delete", "course", self.id)
        self.site("delete", "user", self.users["admin"])

    def assignment(self, **fields):
        return self.site("assignment", self.id, fields)

    def save(self, cmid, name, text="", files=None):
        self.site("save", cmid, self.users[name], text, files or {})

    def document(self, name):
        return f"user-{self.users[name]}"

    def log_in(self, name, *, scripts=False):
        """Moodle's scripts take most of a page's time, and only some of its forms need them."""
        address = self.site.url + "/"
        context = self._browser.new_context(base_url=address, java_script_enabled=scripts)
        context.set_default_timeout(60_000)
        self._contexts.append(context)
        page = context.new_page()
        page.goto("login/index.php")
        token = page.locator("#login [name=logintoken]").input_value()
        form = {"username": f"{self.prefix}-{name}", "password": self._password}
        context.request.post("login/index.php", form={**form, "logintoken": token}, max_redirects=0)
        return page


def ready(page):
    """Moodle's forms work only once its scripts have loaded."""
    page.wait_for_load_state("networkidle")
    page.wait_for_function("M.util.pending_js.length === 0")


def results(page, cmid, action="grading"):
    """What the plugin shows on an assignment's page, with the white space tidied."""
    return results_at(page, f"mod/assign/view.php?id={cmid}&action={action}")


def results_at(page, path):
    page.goto(path)
    check_quiet(page.content())
    shown = page.locator(".plagiarism-neardup").all_text_contents()
    return sorted({" ".join(text.split()) for text in shown})


def scores(page, cmid, action="grading"):
    """The same, cut down to each score or status."""
    return labels(results(page, cmid, action))


def labels(shown):
    pattern = r"Similarity: ([\d.]+%|.*?(?= Check again|$))"
    return sorted(re.search(pattern, text)[1] for text in shown)


def report(page, beside=""):
    """Follow the link to the report from the first result that has the text `beside`."""
    result = page.locator(".plagiarism-neardup", has_text=beside)
    page.goto(result.locator("a[href*='report.php']").first.get_attribute("href"))
    return page.locator("body").inner_text()


def open_pair(page):
    """Go from a report to its first source, side by side."""
    page.goto(page.locator("ol.sources a[href*='/r/']").first.evaluate("link => link.href"))
    return page.locator("body").inner_text()
