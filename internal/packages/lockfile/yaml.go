package lockfile

import (
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/internal/text/yamltree"
)

func parseYAML(src []byte) ([]*jsontree.Value, error) { return yamltree.Parse(src) }
