package resolve

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
)

// URLsNaming returns the URL of each path in a folder by which a module can load a file: what a dependency map must list
// to allow them all. name is the file's path from the folder with the URL folderURL.
func URLsNaming(folderURL, name string) (urls []string) {
	file, _ := fileurl.Resolve("./"+name, folderURL)
	for _, spelling := range packagejson.Spellings(file) {
		if strings.HasPrefix(spelling, folderURL) {
			urls = append(urls, spelling)
		}
		if strings.HasPrefix(file, spelling+"/") {
			urls = append(urls, spelling+"/")
		}
	}
	return urls
}
