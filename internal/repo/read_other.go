//go:build !unix

package repo

import (
	"io"
	"os"
)

func readFile(name string, use func(io.Reader, int64) error) error {
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	return use(file, info.Size())
}
