package action

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A runner takes what the step tells GitHub's runner. Any text may be passed to its methods.
type runner struct {
	log io.Writer
	env environ.Env
	// The failures lead the summary, and the notes follow it. All three are Markdown.
	outputs, failures, summary, notes bytes.Buffer
}

// print starts the line with words of its own, as one that starts with "::" is a command.
func (r *runner) print(line string) { fmt.Fprintln(r.log, "lockguard:", text.Escape(line)) }

// note writes to the log and to the summary.
func (r *runner) note(message string) {
	r.print(message)
	fmt.Fprintf(&r.notes, "\n%s\n", text.Markdown(message))
}

// warn writes an annotation, and to the summary.
func (r *runner) warn(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	r.annotate("warning", message)
	fmt.Fprintf(&r.notes, "\n> [!WARNING]\n> %s\n", text.Markdown(message))
}

// fail is warn for what fails the job, whatever the audit finds.
func (r *runner) fail(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	r.annotate("error", message)
	fmt.Fprintf(&r.failures, "> [!CAUTION]\n> %s\n\n", text.Markdown(message))
}

func (r *runner) hasFailed() bool { return r.failures.Len() > 0 }

func (r *runner) annotate(level, message string) {
	fmt.Fprintln(r.log, "::"+level+" title=lockguard::"+strings.ReplaceAll(text.Escape(message), "%", "%25"))
}

// output takes a value with no line break.
func (r *runner) output(name string, value any) { fmt.Fprintf(&r.outputs, "%s=%v\n", name, value) }

func (r *runner) flush() error {
	summary := r.failures.String() + strings.TrimSpace(r.summary.String()) + "\n" + r.notes.String()
	return errors.Join(r.appendTo("GITHUB_STEP_SUMMARY", summary), r.appendTo("GITHUB_OUTPUT", r.outputs.String()))
}

func (r *runner) appendTo(variable, content string) error {
	file, err := os.OpenFile(r.env.Get(variable), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return fmt.Errorf("cannot write to the runner's %s: %w", variable, err)
	}
	_, err = file.WriteString(content)
	return errors.Join(err, file.Close())
}
