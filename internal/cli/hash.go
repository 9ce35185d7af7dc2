package cli

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/system/ospath"
	"github.com/lockguard-dev/lockguard/internal/view"
	"github.com/lockguard-dev/lockguard/sri"
)

func (a *app) hashCommand() *cobra.Command {
	var algorithms []string
	cmd := &cobra.Command{
		Use:   "hash FILE...",
		Short: "Print the SRI strings of files",
		Long: `Hash prints the SRI string of each file, and its name if there are several. The file
- is standard input. The string of a manifest is the value for --policy-integrity.`,
		Example: `  lockguard hash policy.json
  lockguard hash --algorithm sha256,sha512 vendor/*.js
  git show HEAD:app.js | lockguard hash -`,
		Args: arguments(1, -1),
		RunE: func(_ *cobra.Command, args []string) error { return a.hash(args, algorithms) },
	}
	cmd.Flags().StringSliceVar(&algorithms, "algorithm", []string{"sha384"}, "the `HASH` to use: sha256, sha384 or sha512, or several")
	return cmd
}

func (a *app) hash(files, algorithmNames []string) error {
	if err := a.checkFormat(); err != nil {
		return err
	}
	algorithms := make([]sri.Algorithm, len(algorithmNames))
	for i, name := range algorithmNames {
		var err error
		if algorithms[i], err = parseAlgorithm(name); err != nil {
			return err
		}
	}
	if len(algorithms) == 0 {
		return errors.New("--algorithm is empty")
	}
	var sums []view.Sum
	for _, name := range files {
		hashes, err := a.hashFile(name, algorithms)
		if err != nil {
			return fmt.Errorf("cannot read %s: %w", name, ospath.Cause(err))
		}
		sums = append(sums, view.Sum{Path: name, Integrity: hashes.String()})
	}
	return a.emit(view.Sums(sums))
}

func (a *app) hashFile(name string, algorithms []sri.Algorithm) (sri.Integrity, error) {
	if name == "-" {
		a.clock.stop()
		defer a.clock.restart()
		return sri.Compute(a.Stdin, algorithms...)
	}
	file, err := os.Open(a.path(name))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return sri.Compute(file, algorithms...)
}
