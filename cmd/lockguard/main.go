// Lockguard checks that the pinned files of a repository are still what was approved, and that they
// load only what they were allowed to. Run "lockguard --help" for its commands.
package main

import (
	"context"
	"os"

	"github.com/lockguard-dev/lockguard/internal/cli"
)

// version is set by the linker, in scripts/release.
var version string

func main() {
	giveUp := func(err error) { os.Exit(cli.Abort(os.Stderr, err)) }
	watchMemory(giveUp)
	os.Exit(cli.Run(context.Background(), os.Args[1:], cli.Process{
		Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr, Env: os.Environ(), Version: version,
		BeforeMuchWork: tuneHeap, GiveUp: giveUp,
	}))
}
