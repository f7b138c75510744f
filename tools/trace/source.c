// SPDX-License-Identifier: GPL-2.0
/* zlib sees the file before libarchive does, which would not check gzip's CRC. */
#include <archive.h>
#include <archive_entry.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "lib/message.h"
#include "source.h"

#define BLOCK_SIZE	(128 << 10)

struct th_source {
	gzFile file;
	struct archive *archive;
	off_t size;		/* of a regular file that has a path, or 0 */
	bool ended;
	char *text;		/* instead of a file */
	size_t text_used;
	char failure[256];
	char block[BLOCK_SIZE];
};

static la_ssize_t read_block(struct archive *archive, void *data, const void **block)
{
	struct th_source *source = data;
	int n = gzread(source->file, source->block, BLOCK_SIZE), error;

	*block = source->block;
	gzerror(source->file, &error);
	if (n > 0 || error == Z_OK)
		return n;
	archive_set_error(archive, error == Z_ERRNO ? errno : EILSEQ, "%s",
			  error == Z_ERRNO ? strerror(errno) :
			  error == Z_BUF_ERROR ? "gzip data ends early" : "bad gzip data");
	return ARCHIVE_FATAL;
}

void th_source_stop(struct th_source *source, const char *cause, const char *detail)
{
	source->ended = true;
	if (!*source->failure)
		snprintf(source->failure, sizeof(source->failure), detail ? "%s (%s)" : "%s", cause,
			 detail);
}

static void stop_on_archive_error(struct th_source *source)
{
	int error = archive_errno(source->archive);

	th_source_stop(source, error == EISDIR || error == EIO ? "cannot read it; check the path" :
		       "the file is truncated or damaged; copy it again", archive_error_string(source->archive));
}

/* Moves to the next member that is a file of the user's, and says if there is one. */
static bool next_member(struct th_source *source)
{
	struct archive_entry *entry;
	const char *path;
	int result;

	for (;;) {
		result = archive_read_next_header(source->archive, &entry);
		if (result == ARCHIVE_EOF)
			return false;
		if (result != ARCHIVE_OK && result != ARCHIVE_WARN) {
			stop_on_archive_error(source);
			return false;
		}
		path = archive_entry_pathname(entry) ?: "";
		/* macOS keeps each file's attributes in a member named ._FILE. */
		if (archive_entry_filetype(entry) == AE_IFREG && strncmp(basename(path), "._", 2))
			return true;
	}
}

size_t th_source_read(struct th_source *source, char *to, size_t size)
{
	la_ssize_t n;

	if (source->ended)
		return 0;
	if (source->text) {
		n = strnlen(source->text + source->text_used, size);
		memcpy(to, source->text + source->text_used, n);
		source->text_used += n;
		return n;
	}
	n = archive_read_data(source->archive, to, min_t(size_t, size, BLOCK_SIZE));
	if (n > 0)
		return n;
	if (n < 0)
		stop_on_archive_error(source);
	else if (next_member(source))
		th_source_stop(source, "the archive holds several files; unpack the one that you want",
			       NULL);
	source->ended = true;
	return 0;
}

double th_source_share_read(const struct th_source *source)
{
	return source->size ? (double)gzoffset(source->file) / source->size : 0;
}

const char *th_source_failure(const struct th_source *source)
{
	return *source->failure ? source->failure : NULL;
}

/* Not archive_read_support_filter_all(), which would start other programs. */
static int (*const supported[])(struct archive *) = {
	archive_read_support_filter_bzip2,
	archive_read_support_filter_compress,
	archive_read_support_filter_gzip,
	archive_read_support_filter_lz4,
	archive_read_support_filter_lzip,
	archive_read_support_filter_xz,
	archive_read_support_filter_zstd,
	archive_read_support_format_empty,
	archive_read_support_format_raw,
	archive_read_support_format_tar,
	archive_read_support_format_zip_streamable,
};

struct th_source *th_source_open(const char *path)
{
	int fd = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC) :
				     fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
	struct th_source *source;
	struct stat file;
	size_t i;

	if (fd < 0)
		return NULL;
	source = th_calloc(1, sizeof(*source));
	source->file = th_must(gzdopen(fd, "r"));
	source->archive = archive_read_new();
	if (!source->archive) {
		th_source_close(source);
		errno = ENOMEM;
		return NULL;
	}
	if (strcmp(path, "-") && !fstat(fd, &file) && S_ISREG(file.st_mode))
		source->size = file.st_size;
	for (i = 0; i < ARRAY_SIZE(supported); i++)
		supported[i](source->archive);
	if (archive_read_open(source->archive, source, NULL, read_block, NULL) != ARCHIVE_OK)
		stop_on_archive_error(source);
	else if (!next_member(source))
		source->ended = true;
	return source;
}

struct th_source *th_source_from_text(const char *text)
{
	struct th_source *source = th_calloc(1, sizeof(*source));

	source->text = th_strdup(text);
	return source;
}

void th_source_close(struct th_source *source)
{
	if (!source)
		return;
	archive_read_free(source->archive);
	if (source->file)
		gzclose(source->file);
	free(source->text);
	free(source);
}
