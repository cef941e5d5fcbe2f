//! What a file that replaces another takes over from it: who owns it, and who may use it.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind};
use std::path::Path;

/// Refuses a file that could not be written in place. A rename would not ask.
pub(super) fn check_writable(path: &Path, metadata: &Metadata) -> io::Result<()> {
    let denied = |error: io::Error| error.kind() == ErrorKind::PermissionDenied;
    // The superuser may open anything, but a file is marked read-only to be left alone.
    if metadata.permissions().readonly()
        || File::options().write(true).open(path).is_err_and(denied)
    {
        let cause = "the file is read-only";
        return Err(io::Error::new(ErrorKind::PermissionDenied, cause));
    }
    Ok(())
}

/// Gives `new` the owner, group, permissions and extended attributes of the file at `path`.
pub(super) fn inherit(new: &File, path: &Path, old: &Metadata) -> io::Result<()> {
    // The owner first, since a change of owner clears some of the permissions.
    #[cfg(unix)]
    inherit_owner(new, old)?;
    inherit_extended(new, path);
    new.set_permissions(old.permissions())
}

#[cfg(unix)]
fn inherit_owner(new: &File, old: &Metadata) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};

    let made = new.metadata()?;
    if (made.uid(), made.gid()) == (old.uid(), old.gid()) {
        return Ok(());
    }
    fchown(new, Some(old.uid()), Some(old.gid())).map_err(|error| {
        let cause = format!(
            "the file would lose its owner or group, which this user cannot give to a new file \
             ({error}); remove it, or write to another"
        );
        io::Error::new(error.kind(), cause)
    })
}

/// Access control lists are among these. Some others only the system may set, so none has to stick.
#[cfg(target_os = "linux")]
fn inherit_extended(new: &File, path: &Path) {
    use rustix::fs::{XattrFlags, fsetxattr, getxattr, listxattr};

    /// Linux's limit on the list of names, and on each value.
    const MAX_BYTES: usize = 1 << 16;
    let (mut names, mut value) = (vec![0; MAX_BYTES], vec![0; MAX_BYTES]);
    let listed = listxattr(path, &mut names[..]).unwrap_or(0);
    for name in names[..listed].split(|&byte| byte == 0) {
        if let Ok(len) = getxattr(path, name, &mut value[..]) {
            let _ = fsetxattr(new, name, &value[..len], XattrFlags::empty());
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn inherit_extended(_: &File, _: &Path) {}
