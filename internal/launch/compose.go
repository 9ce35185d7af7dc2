package launch

import (
	"path"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/lockguard-dev/lockguard/internal/text"
)

var composeName = text.Regexp(`^(docker-)?compose([.-].*)?\.ya?ml$`)

func isCompose(name string) bool { return isYAML(name) && composeName().MatchString(path.Base(name)) }

// compose adds the commands of each service, and of the x- blocks that services merge in.
func (y yamlFile) compose(root *yaml.Node) {
	for name, block := range pairs(root) {
		if strings.HasPrefix(name.Value, "x-") {
			y.service(name.Value, block)
		}
	}
	for name, service := range pairs(field(root, "services")) {
		y.service(name.Value, service)
	}
}

func (y yamlFile) service(name string, service *yaml.Node) {
	y.file.origin.Name = name
	y.variables(field(service, "environment"))
	s := stage{isDeno: strings.Contains(field(service, "image").Value, "deno")}
	s.entrypoint = y.arguments(field(service, "entrypoint"))
	s.cmd = y.arguments(field(service, "command"))
	y.file.endStage(&s)

	switch test := y.words(field(service, "healthcheck", "test")); {
	case len(test) > 1 && test[0].Text == "CMD":
		y.file.add(Command{Args: test[1:]}, 0)
	case len(test) > 0:
		y.file.script(test[len(test)-1].withSingleDollars())
	}
}

// arguments adds a command that is a list, or a string that Compose splits as a shell would. It returns the
// command's number from 1, or 0 if there is none.
func (y yamlFile) arguments(node *yaml.Node) (number int) {
	number = len(y.file.Commands) + 1
	words := y.words(node)
	for i, w := range words {
		words[i] = w.withSingleDollars()
	}
	switch {
	case len(words) == 1:
		y.file.script(words[0])
	case len(words) > 1:
		y.file.add(Command{Args: words}, 0)
	}
	if len(y.file.Commands) < number || len(y.file.Commands[number-1].Args) == 0 {
		return 0
	}
	return number
}
